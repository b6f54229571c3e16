// Vlsf studies and uses variable-length stop-feedback codes on lossy networks.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/st-rlfc/vlsf/internal/logqueue"
)

// The exit statuses.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitDisagrees   = 3
	exitInterrupted = 130
	// exitOutputClosed is what a shell reports for SIGPIPE.
	exitOutputClosed = 141
)

// gcPercent is below Go's 100, since the heap is mostly buffers that stay and are cheap to scan.
const gcPercent = 40

var (
	errDisagrees     = errors.New("the measurement disagrees with theory")
	errCodeDisagrees = fmt.Errorf("%w on the code itself", errDisagrees)
	errOutputClosed  = errors.New("the reader of standard output has gone")
)

// app is what every command shares.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	// serverOut is stdout for a server's summary, which is part of its log.
	serverOut io.Writer
	// onTerminal says whether stderr is one, and outputStreams what stdout and stderr are connected to.
	onTerminal    bool
	outputStreams fileUses
	// stop ends at the first signal, and asks a command to wind up. abort ends at the second.
	stop, abort context.Context

	command    *cobra.Command // the one that runs
	moreInputs []string       // files that it reads, though no flag or argument names them
	files      fileUses       // set by claimFiles
	progression
}

func main() {
	a := &app{
		stdin:      os.Stdin,
		stdout:     os.Stdout,
		stderr:     logqueue.New(os.Stderr),
		serverOut:  logqueue.New(os.Stdout),
		onTerminal: term.IsTerminal(int(os.Stderr.Fd())),
	}
	a.outputStreams.addStream(output, "standard output", os.Stdout)
	a.outputStreams.addStream(output, "standard error", os.Stderr)
	a.stop, a.abort = watchSignals()
	log.SetOutput(a.stderr) // Libraries write there.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	os.Exit(a.run(os.Args[1:]))
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "vlsf",
		Short: "Study and use stop-feedback codes on lossy networks",
		Long: `vlsf sends a message's k symbols, then fountain parities, until the receiver
answers ACK. It sets the measured stopping time τ beside the exact theory of
Yang and Wesel (arXiv:2307.14507).

Exit status: 0 done, 1 failed, 2 wrong usage, 3 a check disagrees, 130 interrupted.`,
		Example:          "  vlsf demo\n  vlsf theory --k 64 --loss 30%",
		Version:          programVersion(),
		SilenceUsage:     true,
		SilenceErrors:    true,
		PersistentPreRun: func(c *cobra.Command, _ []string) { a.command = c },
	}
	root.SetFlagErrorFunc(suggestFlag)
	showFlagsInGroups(root)
	addCommands(root, "Measure, or send files", a.demoCommand(), a.sendCommand(), a.receiveCommand())
	addCommands(root, "Compute without a network", a.theoryCommand(), a.simulateCommand(), a.designCommand())
	addCommands(root, "Run many points, and draw results",
		a.sweepCommand(), a.mergeCommand(), a.reportCommand(), a.figuresCommand())
	addCommands(root, "Make a lossy link, or describe one", a.relayCommand(), a.traceCommand())
	root.AddCommand(a.healthCommand(), a.versionCommand())
	return root
}

// Vlsf studies and uses variable-length stop-feedback codes on lossy networks.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// The exit statuses.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitDisagrees   = 3
	exitInterrupted = 130
)

// gcPercent is below Go's 100, since the heap is mostly buffers that stay and are cheap to scan.
const gcPercent = 40

var (
	errDisagrees     = errors.New("the measurement disagrees with theory")
	errCodeDisagrees = fmt.Errorf("%w on the code itself", errDisagrees)
)

// app is what every command shares.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	// stop ends at the first signal, and asks a command to wind up. abort ends at the second.
	stop, abort context.Context

	started bool // set once the usage has been found right, so that an error is a failure
	printed bool // set once a JSON document has gone to stdout
}

func main() {
	a := &app{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	a.stop, a.abort = watchSignals()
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
		Example:       "  vlsf demo\n  vlsf theory --k 64 --loss 30%",
		Version:       programVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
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

// run executes a command line and returns the exit status.
func (a *app) run(args []string) int {
	root := a.root()
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	command, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	message := explain(err)
	interrupted := errors.Is(err, errInterrupted)
	if !a.printed && wantsJSON(args) {
		_ = a.printJSON(&result.Document{Format: result.Format, Error: message, Interrupted: interrupted})
	}
	fmt.Fprintln(a.stderr, "vlsf:", text.Lines(message))
	switch {
	case interrupted:
		return exitInterrupted
	case errors.Is(err, errDisagrees):
		return exitDisagrees
	case a.started:
		return exitFailed
	}
	fmt.Fprintf(a.stderr, "See '%s --help'.\n", command.CommandPath())
	return exitUsage
}

// wantsJSON looks at the raw arguments, since parsing may have stopped before the flag.
func wantsJSON(args []string) bool {
	for _, arg := range args {
		switch arg {
		case "--json", "--json=true":
			return true
		case "--":
			return false
		}
	}
	return false
}

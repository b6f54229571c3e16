// Vlsf studies and uses variable-length stop-feedback codes on lossy networks.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// The exit statuses.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitDisagrees   = 3
	exitInterrupted = 130
)

var (
	errInterrupted = errors.New("interrupted")
	errTerminated  = fmt.Errorf("%w by a request to terminate", errInterrupted)
	errDisagrees   = errors.New("the measurement disagrees with theory")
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
	if os.Getenv("GOGC") == "" { // The heap is mostly buffers that stay, and are cheap to scan.
		debug.SetGCPercent(40)
	}
	os.Exit(a.run(os.Args[1:]))
}

func watchSignals() (stop, abort context.Context) {
	// Nobody sends a second SIGTERM, so winding up gets this long.
	const terminationGrace = 2 * time.Second
	stop, cancelStop := context.WithCancelCause(context.Background())
	abort, cancelAbort := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		cause := errInterrupted
		var deadline <-chan time.Time
		if <-signals != os.Interrupt {
			cause, deadline = errTerminated, time.After(terminationGrace)
		}
		cancelStop(cause)
		// A wrapper such as `go run` or `timeout` may pass one Ctrl-C on twice.
		for first := time.Now(); time.Since(first) < 100*time.Millisecond; {
			select {
			case <-signals:
			case <-deadline:
			}
		}
		cancelAbort(cause)
		signal.Stop(signals)
	}()
	return stop, abort
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "vlsf",
		Short: "Study and use stop-feedback codes on lossy networks",
		Long: `vlsf sends a message's k symbols, then fountain parities, until the receiver
answers ACK. It sets the measured stopping time τ beside the exact theory of
Yang and Wesel (arXiv:2307.14507).

Exit status: 0 done, 1 failed, 2 wrong usage, 3 --check disagrees, 130 interrupted.`,
		Example:       "  vlsf demo\n  vlsf theory --k 64 --loss 30%",
		Version:       programVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(suggestFlag)
	root.AddCommand(a.demoCommand(), a.receiveCommand(), a.sendCommand(), a.simulateCommand(), a.theoryCommand(),
		a.sweepCommand(), a.mergeCommand(), a.reportCommand(), a.figuresCommand(), a.relayCommand(), a.traceCommand(),
		a.designCommand(), a.healthCommand(), a.versionCommand())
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
	if !a.printed && wantsJSON(args) {
		_ = a.printJSON(&result.Document{Format: result.Format, Error: err.Error(), Interrupted: errors.Is(err, errInterrupted)})
	}
	fmt.Fprintln(a.stderr, "vlsf:", text.Lines(err.Error()))
	switch {
	case errors.Is(err, errInterrupted):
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
		if arg == "--json" || arg == "--json=true" {
			return true
		} else if arg == "--" {
			break
		}
	}
	return false
}

// interruption returns the first signal's error in place of err, if there was a signal.
func (a *app) interruption(err error) error {
	if cause := context.Cause(a.stop); cause != nil {
		return cause
	}
	return err
}

// serverExit is interruption for a server, which is done when told to terminate.
func (a *app) serverExit(err error) error {
	if err = a.interruption(err); errors.Is(err, errTerminated) {
		return nil
	}
	return err
}

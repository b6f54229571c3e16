package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/logqueue"
	"github.com/st-rlfc/vlsf/internal/text"
)

// The phases of a command. A signal ends one that is still reading at once, since it has nothing to wind up.
const (
	reading int32 = iota
	working
	givenUp
)

// progression is what a command's goroutine tells the one that supervises it.
type progression struct {
	phase   atomic.Int32
	started atomic.Bool // set once the usage has been found right, so that an error is a failure
	printed atomic.Bool // set once a JSON document is on its way to stdout
	server  atomic.Bool // set for a receiver and a relay
}

// beginWork comes before a command writes anything. It fails if an output is unsafe,
// or if the command has been given up. From here on, the command must heed a.stop.
func (a *app) beginWork(moreOutputs ...string) error {
	if !a.phase.CompareAndSwap(reading, working) {
		return context.Cause(a.stop)
	}
	return a.claimFiles(moreOutputs)
}

// begin is beginWork for a command that has no other checks of usage left.
func (a *app) begin(moreOutputs ...string) error {
	err := a.beginWork(moreOutputs...)
	a.started.Store(err == nil)
	return err
}

// ending is how a command returned.
type ending struct {
	command *cobra.Command
	err     error
}

// run executes a command line and returns the exit status. After a signal it returns
// in bounded time, even if the command is stuck on a pipe, a disk or a computation.
func (a *app) run(args []string) int {
	root := a.root()
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	ended := make(chan ending, 1)
	go func() {
		command, err := root.ExecuteC()
		ended <- ending{command, err}
	}()
	e := a.await(ended)
	status := a.statusOf(e.err)

	said := make(chan struct{})
	go func() {
		defer close(said)
		a.sayLastWords(e, wantsJSON(args))
	}()
	select {
	case <-said:
	case <-a.abort.Done():
		waitFor(said, lastWordsTime)
	}
	return status
}

func (a *app) await(ended <-chan ending) ending {
	select {
	case e := <-ended:
		return e
	case <-a.stop.Done():
	}
	if a.phase.CompareAndSwap(reading, givenUp) {
		return ending{err: context.Cause(a.stop)}
	}
	select {
	case e := <-ended:
		return e
	case <-a.abort.Done():
	}
	select {
	case e := <-ended:
		return e
	case <-time.After(closingTime):
		return ending{err: context.Cause(a.stop)}
	}
}

func waitFor(done <-chan struct{}, most time.Duration) {
	select {
	case <-done:
	case <-time.After(most):
	}
}

func (a *app) statusOf(err error) int {
	switch {
	case a.unlessServed(err) == nil:
		return 0
	case errors.Is(err, errInterrupted):
		return exitInterrupted
	case errors.Is(err, errDisagrees):
		return exitDisagrees
	case errors.Is(err, errOutputClosed):
		return exitOutputClosed
	case a.started.Load() && !missesDeadline(err):
		return exitFailed
	}
	return exitUsage
}

// missesDeadline finds a wrong usage that may show only at a sweep's point.
func missesDeadline(err error) bool {
	_, ok := errors.AsType[*theory.DeadlineError](err)
	return ok
}

// sayLastWords states the command's error, if it has one, and lets the log catch up.
func (a *app) sayLastWords(e ending, inJSON bool) {
	defer a.flush()
	if e.err == nil {
		return
	}
	message := explain(e.err)
	if inJSON {
		interrupted := errors.Is(e.err, errInterrupted)
		_ = a.printJSON(&result.Document{Format: result.Format, Error: message, Interrupted: interrupted})
	}
	status := a.statusOf(e.err)
	if status != 0 && status != exitOutputClosed {
		fmt.Fprintln(a.stderr, "vlsf:", text.Lines(message))
	}
	if status == exitUsage {
		fmt.Fprintf(a.stderr, "See '%s --help'.\n", e.command.CommandPath())
	}
}

// flush lets what is queued for the log and for a server's summary catch up.
func (a *app) flush() {
	for _, w := range []io.Writer{a.stderr, a.serverOut} {
		if queue, ok := w.(*logqueue.Writer); ok {
			queue.Flush()
		}
	}
}

// writeOut writes to standard output, after what the log already holds.
func (a *app) writeOut(data []byte) error {
	a.flush()
	_, err := a.stdout.Write(data)
	if errors.Is(err, syscall.EPIPE) {
		return errOutputClosed
	}
	return err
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

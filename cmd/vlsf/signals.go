package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

const (
	// terminationGrace is how long winding up may take after SIGTERM, of which nobody sends a second.
	terminationGrace = 2 * time.Second
	// echoTime is how soon a wrapper such as `go run` or `timeout` passes one Ctrl-C on a second time.
	echoTime = 100 * time.Millisecond
)

var (
	errInterrupted = errors.New("interrupted")
	errTerminated  = fmt.Errorf("%w by a request to terminate", errInterrupted)
)

// watchSignals returns the contexts that end at the first signal and at the second.
func watchSignals() (stop, abort context.Context) {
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
			cause = errTerminated
			deadline = time.After(terminationGrace)
		}
		cancelStop(cause)
		for first := time.Now(); time.Since(first) < echoTime; {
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

// interruption returns the first signal's error in place of err, if there was a signal.
func (a *app) interruption(err error) error {
	if cause := context.Cause(a.stop); cause != nil {
		return cause
	}
	return err
}

// serverExit is interruption for a server, which is done when told to terminate.
func (a *app) serverExit(err error) error {
	err = a.interruption(err)
	if errors.Is(err, errTerminated) {
		return nil
	}
	return err
}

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

// After SIGTERM, of which nobody sends a second, these three follow each other. They stay within the documented 2 s.
const (
	// windUpTime is for the messages that have started.
	windUpTime = time.Second
	// closingTime is for telling the peer and saving the result. It also follows a second Ctrl-C.
	closingTime = 600 * time.Millisecond
	// lastWordsTime is for saying that the command was given up.
	lastWordsTime = 100 * time.Millisecond
)

// echoTime is how soon a wrapper such as `go run` or `timeout` passes one Ctrl-C on a second time.
const echoTime = 100 * time.Millisecond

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
	survive(syscall.SIGPIPE)
	go func() {
		cause := errInterrupted
		var deadline <-chan time.Time
		if <-signals != os.Interrupt {
			cause = errTerminated
			deadline = time.After(windUpTime)
		}
		cancelStop(cause)
		for first := time.Now(); time.Since(first) < echoTime; {
			select {
			case <-signals:
			case <-deadline:
			}
		}
		cancelAbort(cause)
	}()
	return stop, abort
}

// survive keeps a signal from ending the process. signal.Ignore would not do
// that for Ctrl-C on Windows, and elsewhere would pass on to child processes.
func survive(s os.Signal) { signal.Notify(make(chan os.Signal, 1), s) }

// interruption returns the first signal's error in place of err, if there was a signal.
func (a *app) interruption(err error) error {
	if cause := context.Cause(a.stop); cause != nil {
		return cause
	}
	return err
}

// unlessServed passes err on, except that a server is done when told to terminate.
func (a *app) unlessServed(err error) error {
	if a.server.Load() && errors.Is(err, errTerminated) {
		return nil
	}
	return err
}

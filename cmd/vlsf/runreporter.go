package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"runtime/debug"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/trace"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/view/live"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/receiver"
)

const (
	// idleTime is how long after the last run has ended a receiver returns its memory to the system.
	idleTime = 5 * time.Second
	// longestLogLine bounds, in bytes, what a peer can put in the log at once.
	longestLogLine = 2000
)

// runReporter tells the terminal and the live page what a receiver's senders do.
type runReporter struct {
	app   *app
	flags *receiveFlags
	board live.Board
	idle  *time.Timer

	outcome error // of the one run, with --once

	recording sync.Mutex // keeps two runs from finding the same name free

	mu     sync.Mutex
	barRun *receiver.Run // the transfer that has the terminal's one bar
	bar    *bar
}

func newRunReporter(a *app, f *receiveFlags) *runReporter {
	return &runReporter{app: a, flags: f, idle: time.AfterFunc(math.MaxInt64, debug.FreeOSMemory)}
}

// watching returns c with the reporter's callbacks.
func (r *runReporter) watching(c receiver.Config) receiver.Config {
	c.Started = r.started
	c.Ended = r.ended
	c.Refused = r.refused
	c.Stray = func(count uint64) { r.board.Strays.Add(count) }
	return c
}

func (r *runReporter) close() {
	r.idle.Stop()
	if strays := r.board.Strays.Load(); strays > 0 {
		fmt.Fprintf(r.app.stderr, "Dropped %s that belonged to no current run.\n", text.Counted(strays, "datagram"))
	}
}

func (r *runReporter) log(from netip.AddrPort, message string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.barRun != nil && r.app.onTerminal {
		fmt.Fprintln(r.app.stderr)
	}
	fmt.Fprintf(r.app.stderr, "%v: %s\n", from, text.Line(message, longestLogLine))
}

func (r *runReporter) refused(from netip.AddrPort, cause error) {
	r.board.Refused.Add(1)
	r.log(from, "refused: "+explain(cause))
}

func (r *runReporter) started(run *receiver.Run) {
	r.board.Started(run)
	setup := control.SetupOf(run.Setup)
	listing := control.ListingOf(setup.Files)
	listing.FileBytes = control.TotalSize(setup.Files)
	listing = *cmp.Or(setup.Listing, &listing)
	collectSoonerFor(listing.Entries)
	switch listing.Entries {
	case 0:
		started := "started"
		if setup.Reverse != nil {
			started = "started in reverse"
		}
		r.log(run.From, fmt.Sprintf("%s, k = %d", started, setup.Code.K))
		return
	case 1:
		r.log(run.From, "receiving "+setup.Files[0].Name)
	default:
		r.log(run.From, fmt.Sprintf("receiving %s and %s more", setup.Files[0].Name, text.Count(listing.Entries-1)))
	}
	r.showBar(run, listing.FileBytes)
}

func (r *runReporter) showBar(run *receiver.Run, bytes int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.barRun == nil {
		r.barRun = run
		r.bar = r.app.startBar(experiment.Bytes, bytes, func() int64 {
			status := run.Status()
			return int64(status.Bytes + status.Resumed)
		})
	}
}

func (r *runReporter) hideBar(run *receiver.Run) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.barRun == run {
		r.bar.finish()
		r.barRun = nil
	}
}

func (r *runReporter) ended(run *receiver.Run) {
	d, err := experiment.Received(run)
	r.board.Ended(run, d.Transfer)
	r.idle.Reset(idleTime)
	r.hideBar(run)
	recordErr := r.record(run.Status().Losses)
	switch {
	case errors.Is(err, failure.ErrGivenUp):
		r.log(run.From, explain(err))
	case r.flags.config.Once && err == nil:
		r.outcome = r.app.emit(r.flags.output, d, recordErr)
	case r.flags.config.Once:
		r.outcome = errors.Join(r.app.emit(r.flags.output, d, r.app.interruption(err)), recordErr)
	case err != nil || recordErr != nil:
		r.log(run.From, "failed: "+explain(errors.Join(err, recordErr)))
		r.logStored(run.From, d.Transfer)
	default:
		r.log(run.From, "finished: "+brief(d))
	}
}

// logStored names the files that a failed transfer has left.
func (r *runReporter) logStored(from netip.AddrPort, t *result.Transfer) {
	if t == nil {
		return
	}
	for _, f := range t.Files {
		r.log(from, "stored "+f.Name)
	}
}

func brief(d *result.Document) string {
	if d.Transfer != nil {
		return fmt.Sprintf("stored %s; %s", summary.Stored(d.Transfer), summary.Goodput(d.Transfer))
	}
	m := d.Measured
	return fmt.Sprintf("%s, mean τ %.4f, verdict %s; code %s, path %s",
		text.Counted(m.Messages, "message"), m.MeanTau, summary.Verdict(d), d.CodeVerdict, d.PathVerdict)
}

// record saves a run's losses, if it kept them.
func (r *runReporter) record(lost []bool) error {
	if len(lost) == 0 {
		return nil
	}
	r.recording.Lock()
	defer r.recording.Unlock()
	reserved := func(path string) bool {
		_, own := r.app.files.at(path)
		return own && path != r.flags.record
	}
	return r.app.publish(trace.FreePath(r.flags.record, reserved), trace.Marshal(lost))
}

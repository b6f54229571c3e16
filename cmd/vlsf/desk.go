package main

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/trace"
	"github.com/st-rlfc/vlsf/internal/view/live"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/receiver"
)

// desk reports what a receiver's senders do.
type desk struct {
	app   *app
	flags *receiveFlags
	// tidy returns memory to the system once no run has ended for a while.
	tidy  *time.Timer
	board live.Board

	mu      sync.Mutex
	shown   *receiver.Run
	bar     *progress
	outcome error // of the one run, with --once
}

func (d *desk) log(from netip.AddrPort, message string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.shown != nil && d.app.onTerminal() {
		fmt.Fprintln(d.app.stderr)
	}
	fmt.Fprintf(d.app.stderr, "%v: %s\n", from, text.Line(message, 2000))
}

func (d *desk) refused(from netip.AddrPort, cause error) {
	d.board.Refused.Add(1)
	d.log(from, "refused: "+cause.Error())
}

func (d *desk) started(run *receiver.Run) {
	d.board.Started(run)
	files := run.Setup.GetFiles()
	if len(files) == 0 {
		d.log(run.From, fmt.Sprintf("started, k = %d", run.Setup.GetK()))
		return
	}
	what, sizes := string(files[0].GetName()), make([]int64, len(files))
	if len(files) > 1 {
		what += fmt.Sprintf(" and %d more", len(files)-1)
	}
	for i, f := range files {
		if sizes[i] = int64(f.GetSize()); f.Size == nil {
			sizes[i] = -1
		}
	}
	d.log(run.From, "receiving "+what)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.shown == nil { // A terminal has room for one bar.
		d.shown, d.bar = run, d.app.followProgress(totalSize(sizes), "B", func() uint64 { return run.Status().Bytes })
	}
}

func (d *desk) ended(run *receiver.Run) {
	d.board.Ended(run)
	d.tidy.Reset(5 * time.Second)
	if d.mu.Lock(); d.shown == run {
		d.bar.finish()
		d.shown = nil
	}
	d.mu.Unlock()
	doc, err := experiment.Received(run)
	err = errors.Join(err, d.record(run.Status().Losses))
	switch {
	case d.flags.config.Once:
		d.outcome = d.app.emit(d.flags.output, doc, d.app.interruption(err))
	case err != nil:
		d.log(run.From, "failed: "+err.Error())
	default:
		d.log(run.From, "finished: "+brief(doc))
	}
}

func brief(d *result.Document) string {
	if d.Transfer != nil {
		return fmt.Sprintf("%d stored, %s", len(d.Transfer.Files), summary.Goodput(d))
	}
	return fmt.Sprintf("%s messages, mean τ %.4f, verdict %s", text.Count(d.Measured.Messages), d.Measured.MeanTau, summary.Verdict(d))
}

// record saves a run's losses under the first free name.
func (d *desk) record(lost []bool) error {
	if len(lost) == 0 {
		return nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	path, extension := d.flags.record, filepath.Ext(d.flags.record)
	for n := 2; ; n++ {
		if info, err := os.Stat(path); err != nil || info.Size() == 0 {
			return d.app.publish(path, trace.Marshal(lost))
		}
		path = fmt.Sprintf("%s-%d%s", strings.TrimSuffix(d.flags.record, extension), n, extension)
	}
}

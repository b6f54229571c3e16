package main

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/st-rlfc/vlsf/experiment"
)

const (
	// A bar appears only if the work takes barDelay, and is then redrawn every barFrame.
	barDelay, barFrame = 500 * time.Millisecond, 100 * time.Millisecond
	barWidth           = 20
)

// progress shows an experiment's reports, with a new bar whenever their unit changes.
type progress struct {
	app  *app
	unit experiment.Unit
	done atomic.Int64
	bar  *bar
}

func (a *app) newProgress() *progress { return &progress{app: a} }

func (p *progress) update(now experiment.Progress) {
	if now.Unit != p.unit {
		p.finish()
		p.unit = now.Unit
		p.bar = p.app.startBar(now.Unit, now.Total, p.done.Load)
	}
	p.done.Store(now.Done)
}

func (p *progress) finish() {
	if p.bar != nil {
		p.bar.finish()
	}
}

// bar follows a count on a terminal.
type bar struct {
	quit    chan struct{}
	drawing sync.WaitGroup
}

// startBar draws nothing unless standard error is a terminal. A negative total is unknown.
func (a *app) startBar(unit experiment.Unit, total int64, count func() int64) *bar {
	b := &bar{quit: make(chan struct{})}
	if a.onTerminal && total != 0 {
		b.drawing.Go(func() { a.draw(b, unit, total, count) })
	}
	return b
}

func (a *app) draw(b *bar, unit experiment.Unit, total int64, count func() int64) {
	label := progressbar.OptionSetDescription(string(unit))
	if unit == experiment.Bytes {
		label = progressbar.OptionShowBytes(true)
	}
	picture := progressbar.NewOptions64(total, label,
		progressbar.OptionSetWriter(a.stderr),
		progressbar.OptionShowCount(),
		progressbar.OptionSetWidth(barWidth),
		progressbar.OptionClearOnFinish(),
		progressbar.OptionSetSpinnerChangeInterval(0))
	defer func() { _ = picture.Clear() }()
	next := time.After(barDelay)
	stop := a.stop.Done()
	for {
		select {
		case <-next:
			_ = picture.Set64(count())
		case <-stop:
			stop = nil
			if unit == experiment.Messages {
				_ = picture.Clear()
				fmt.Fprintln(a.stderr, "\rFinishing what has started. Press Ctrl-C again to stop at once.")
			}
		case <-b.quit:
			return
		}
		next = time.After(barFrame)
	}
}

// finish removes the bar.
func (b *bar) finish() {
	close(b.quit)
	b.drawing.Wait()
}

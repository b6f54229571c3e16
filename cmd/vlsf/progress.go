package main

import (
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a bar on a terminal that follows a counter. It appears only if
// the work takes a while.
type progress struct {
	atomic.Uint64
	current func() uint64
	quit    chan struct{}
	drawing sync.WaitGroup
}

func (a *app) onTerminal() bool {
	f, ok := a.stderr.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// showProgress starts a bar that follows its own counter.
func (a *app) showProgress(total int64, unit string) *progress {
	return a.followProgress(total, unit, nil)
}

// followProgress starts a bar that follows a function. A negative total is
// unknown. The unit "B" counts bytes.
func (a *app) followProgress(total int64, unit string, current func() uint64) *progress {
	p := &progress{quit: make(chan struct{}), current: current}
	if current == nil {
		p.current = p.Load
	}
	if a.onTerminal() && total != 0 {
		p.drawing.Go(func() { a.draw(p, total, unit) })
	}
	return p
}

func (a *app) draw(p *progress, total int64, unit string) {
	const patience, frame = 500 * time.Millisecond, 100 * time.Millisecond
	options := []progressbar.Option{
		progressbar.OptionSetWriter(a.stderr), progressbar.OptionShowCount(), progressbar.OptionSetWidth(20),
		progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionShowBytes(unit == "B"),
	}
	if unit != "B" {
		options = append(options, progressbar.OptionSetDescription(unit))
	}
	bar := progressbar.NewOptions64(total, options...)
	defer func() { _ = bar.Clear() }()
	for next, stop := time.After(patience), a.stop.Done(); ; next = time.After(frame) {
		select {
		case <-next:
			_ = bar.Set64(int64(p.current()))
		case <-stop:
			if stop = nil; unit == "messages" {
				_ = bar.Clear()
				fmt.Fprintln(a.stderr, "\rFinishing what has started. Press Ctrl-C again to stop at once.")
			}
		case <-p.quit:
			return
		}
	}
}

// finish removes the bar.
func (p *progress) finish() {
	close(p.quit)
	p.drawing.Wait()
}

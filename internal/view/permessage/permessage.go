// Package permessage streams a row for each message of a run, in bounded memory.
package permessage

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/experiment"
)

const (
	// mostPending is the bytes of rows that may wait for a slow reader before the run waits too.
	mostPending = 4 << 20
	// gatheringTime lets rows gather between two writes, so that a fast run makes few of them.
	gatheringTime = 5 * time.Millisecond
)

// Writer writes on a goroutine of its own, so that a disk does not distort the times that it records.
type Writer struct {
	format Format
	done   chan struct{}

	mu      sync.Mutex
	changed sync.Cond
	pending []byte
	closed  bool
	heldUp  bool
	err     error
}

// Start returns a Writer that calls open once it has a row. It calls failed if it has to give up.
func Start(format Format, open func() (io.WriteCloser, error), failed func()) *Writer {
	w := &Writer{format: format, done: make(chan struct{})}
	w.changed.L = &w.mu
	go func() {
		defer close(w.done)
		if err := w.copyTo(open); err != nil {
			w.fail(err)
			failed()
		}
	}()
	return w
}

// Add queues a row. After a failure it does nothing.
func (w *Writer) Add(m experiment.Message) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.pending) >= mostPending && w.err == nil {
		w.heldUp = true
		w.changed.Wait()
	}
	if w.err == nil {
		w.pending = w.format.append(w.pending, m)
		w.changed.Broadcast()
	}
}

// Close writes the remaining rows. It reports whether Add ever had to wait, and why rows are missing.
func (w *Writer) Close() (heldUp bool, err error) {
	w.mu.Lock()
	w.closed = true
	w.changed.Broadcast()
	w.mu.Unlock()
	<-w.done
	return w.heldUp, w.err
}

func (w *Writer) fail(err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.err = err
	w.changed.Broadcast()
}

// take waits for rows, and gives a spare buffer in return. It returns none only after Close.
func (w *Writer) take(spare []byte) []byte {
	w.mu.Lock()
	defer w.mu.Unlock()
	for len(w.pending) == 0 && !w.closed {
		w.changed.Wait()
	}
	rows := w.pending
	w.pending = spare[:0]
	w.changed.Broadcast()
	return rows
}

func (w *Writer) copyTo(open func() (io.WriteCloser, error)) error {
	rows := w.take(nil)
	if len(rows) == 0 {
		return nil
	}
	out, err := open()
	if err != nil {
		return err
	}
	for rows = append(w.format.heading(), rows...); len(rows) > 0; rows = w.take(rows) {
		if _, err := out.Write(rows); err != nil {
			return errors.Join(err, out.Close())
		}
		time.Sleep(gatheringTime)
	}
	return out.Close()
}

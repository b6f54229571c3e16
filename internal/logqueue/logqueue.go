// Package logqueue keeps a program from waiting on its log, whatever becomes of that log.
package logqueue

import (
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	// capacity is how many bytes may wait, which is thousands of lines. A single larger write is kept too.
	capacity = 1 << 20
	// stallTime is how long a write may last before Flush takes the log for stuck.
	stallTime = 500 * time.Millisecond
)

// Writer passes what it is given to another writer, in order, from a goroutine of its own.
// What finds no room is dropped, and the log says so once it moves again.
type Writer struct {
	out io.Writer

	mu      sync.Mutex
	waiting []byte
	dropped int           // writes that came after those in waiting
	idle    chan struct{} // closed when the goroutine ends; nil without one
	began   time.Time     // of the write under way
}

// New returns a writer that is safe for concurrent use.
func New(out io.Writer) *Writer { return &Writer{out: out} }

// Write never blocks and never fails.
func (w *Writer) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.waiting) >= capacity {
		w.dropped++
		return len(data), nil
	}
	w.waiting = append(w.waiting, data...)
	if w.idle == nil {
		w.idle = make(chan struct{})
		w.began = time.Now()
		go w.drain()
	}
	return len(data), nil
}

func (w *Writer) drain() {
	for data := w.take(); len(data) > 0; data = w.take() {
		_, _ = w.out.Write(data) // There is nowhere else to report a failure.
	}
}

// take returns all that waits. If that is nothing, the goroutine must end.
func (w *Writer) take() []byte {
	w.mu.Lock()
	defer w.mu.Unlock()
	data := w.waiting
	if w.dropped > 0 {
		data = fmt.Appendf(data, "The log was not read for a while. Lines dropped: %d.\n", w.dropped)
	}
	w.waiting = nil
	w.dropped = 0
	w.began = time.Now()
	if len(data) == 0 {
		close(w.idle)
		w.idle = nil
	}
	return data
}

// Flush returns once everything is written, or the log is stuck.
func (w *Writer) Flush() {
	for {
		w.mu.Lock()
		idle, patience := w.idle, stallTime-time.Since(w.began)
		w.mu.Unlock()
		if idle == nil || patience <= 0 {
			return
		}
		select {
		case <-idle:
			return
		case <-time.After(patience):
		}
	}
}

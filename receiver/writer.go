package receiver

import (
	"sync/atomic"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
)

// writer decodes and stores a transfer's messages on a goroutine of its own, so that
// the session goes on answering polls however slow the disk is. A message keeps its
// place in flight until it is written, which holds up the sender.
type writer struct {
	upload  *upload
	queue   chan rx.Message  // from the session
	written chan rx.Message  // back to it
	digests []control.Digest // set before queue is closed
	bytes   atomic.Uint64
	done    chan struct{}
	err     error // set before done is closed
}

func startWriter(upload *upload, inFlight int) *writer {
	w := &writer{
		upload:  upload,
		queue:   make(chan rx.Message, inFlight),
		written: make(chan rx.Message, inFlight),
		done:    make(chan struct{}),
	}
	go func() {
		defer close(w.done)
		defer upload.discard()
		w.err = w.run()
	}()
	return w
}

func (w *writer) run() error {
	for {
		select {
		case <-w.upload.live.Done():
			return nil
		case msg, open := <-w.queue:
			if !open {
				return w.upload.commit(w.digests)
			}
			if err := w.write(msg); err != nil {
				return err
			}
		}
	}
}

func (w *writer) write(msg rx.Message) error {
	data, err := msg.Decoder.Decode()
	if err != nil {
		return err
	}
	n, err := w.upload.write(data)
	w.bytes.Add(uint64(n))
	w.written <- msg
	return err
}

// commit has the files checked and named once the queue is written.
func (w *writer) commit(digests []control.Digest) {
	w.digests = digests
	close(w.queue)
}

// stop returns once nothing that is uncommitted is left in the store.
func (w *writer) stop() {
	w.upload.cancel()
	<-w.done
}

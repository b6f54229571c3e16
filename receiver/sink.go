package receiver

import (
	"bytes"
	"sync/atomic"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
	"github.com/st-rlfc/vlsf/proto"
)

// verifier compares a measurement's messages with the bytes that the seed gives.
type verifier struct {
	seed     uint64
	expected []byte
	wrong    uint64
}

func (v *verifier) check(msg rx.Message) error {
	if msg.Decoder == nil {
		return nil
	}
	data, err := msg.Decoder.Decode()
	if v.expected == nil {
		v.expected = make([]byte, len(data))
	}
	prf.ForMessage(v.seed, prf.Payload, msg.Number).Fill(v.expected)
	if !bytes.Equal(data, v.expected) {
		v.wrong++
	}
	return err
}

// writer decodes and stores a transfer's messages beside the session, which
// goes on answering polls however slow the disk is. A message that has not come
// back keeps its place in flight, and so holds up the sender.
type writer struct {
	unpacker    *files.Unpacker
	queue, back chan rx.Message
	digests     []*proto.Digest // set before queue is closed
	bytes       atomic.Uint64
	quit, done  chan struct{}
	err         error // set before done is closed
}

func startWriter(unpacker *files.Unpacker, inFlight int) *writer {
	w := &writer{
		unpacker: unpacker, queue: make(chan rx.Message, inFlight), back: make(chan rx.Message, inFlight),
		quit: make(chan struct{}), done: make(chan struct{}),
	}
	go func() {
		defer close(w.done)
		defer unpacker.Discard()
		w.err = w.run()
	}()
	return w
}

func (w *writer) run() error {
	for {
		select {
		case <-w.quit:
			return nil
		case msg, open := <-w.queue:
			if !open {
				return w.unpacker.Commit(w.digests)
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
	written, err := w.unpacker.Write(data)
	w.bytes.Add(uint64(written))
	w.back <- msg
	return err
}

// commit has the files checked and named once the queue is written.
func (w *writer) commit(digests []*proto.Digest) {
	w.digests = digests
	close(w.queue)
}

// stop returns once nothing that is uncommitted is left in the store.
func (w *writer) stop() {
	close(w.quit)
	<-w.done
}

package receiver

import (
	"io"
	"iter"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
)

// writer decodes and stores a transfer's messages on a goroutine of its own, so that
// the session goes on answering polls however slow the disk is. A message keeps its
// place in flight until it is written, which holds up the sender.
type writer struct {
	*upload
	unpacker *files.Unpacker
	answer   func(control.Message) error
	queue    chan rx.Message  // from the session
	written  chan rx.Message  // back to it
	current  rx.Message       // the one that is being written, if it has a decoder
	digests  []control.Digest // the sender's; set before queue is closed
	done     chan struct{}
	err      error // set before done is closed
}

// startWriter takes over an upload. That has been prepared, unless its list of files is still to come.
func startWriter(upload *upload, setup control.Setup, answer func(control.Message) error) *writer {
	w := &writer{
		upload:  upload,
		answer:  answer,
		queue:   make(chan rx.Message, setup.InFlight),
		written: make(chan rx.Message, setup.InFlight),
		done:    make(chan struct{}),
	}
	w.unpacker = files.NewUnpacker(w)
	go func() {
		defer close(w.done)
		defer upload.end()
		w.err = w.run(setup.Listing)
	}()
	return w
}

func (w *writer) run(listing *control.Listing) error {
	if listing != nil {
		if err := w.readList(*listing); err != nil {
			return err
		}
	}
	if err := w.unpacker.Unpack(w.manifest); err != nil {
		return err
	}
	if err := w.unpacker.Verify(w.digests); err != nil {
		return err
	}
	return w.commit(w.unpacker.Digests)
}

func (w *writer) readList(listing control.Listing) error {
	list, err := w.unpacker.ReadList(listing)
	if err != nil {
		return err
	}
	if err := w.prepare(files.Manifest{Files: list, Streamed: true}, true); err != nil {
		return err
	}
	return w.answerWith(w.manifest.Messages())
}

func (w *writer) answerWith(messages iter.Seq[control.Message]) error {
	for m := range messages {
		if err := w.answer(m); err != nil {
			return err
		}
	}
	return nil
}

// AskFor is part of files.Sink.
func (w *writer) AskFor(blocks []control.Block) error {
	return w.answerWith(control.Repairs{Blocks: blocks}.Messages())
}

// Next is part of files.Sink. It hands the last message back to the session.
func (w *writer) Next() ([]byte, error) {
	if w.current.Decoder != nil {
		w.written <- w.current
	}
	var open bool
	select {
	case w.current, open = <-w.queue:
	case <-w.live.Done():
		return nil, w.live.Err()
	}
	if !open {
		return nil, io.EOF
	}
	return w.current.Decoder.Decode()
}

// finish has the files checked and named once the queue is written.
func (w *writer) finish(digests []control.Digest) {
	w.digests = digests
	close(w.queue)
}

// stop returns once nothing that is uncommitted is left in sight.
func (w *writer) stop() {
	w.cancel()
	<-w.done
}

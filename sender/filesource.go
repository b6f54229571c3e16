package sender

import (
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// readAhead is how many messages are read before their turn.
	readAhead = 4
	// maxBuffers exceeds the number of messages that can exist at once, so that returning one never blocks.
	maxBuffers = proto.MaxInFlight + 2*readAhead
	// closingGrace is how long the last Read gets to return by itself, and again once its source
	// is closed. It spares a source that is merely busy a Close from a second goroutine.
	closingGrace = 200 * time.Millisecond
)

// packed is a message, or the reason that there is none.
type packed struct {
	data      []byte
	fileBytes int
	err       error
}

// fileSource packs messages on a goroutine of its own, so that a slow file holds up no poll.
type fileSource struct {
	reading     *reading
	packer      *files.Packer // belongs to that goroutine until ready is closed
	messageSize int
	ready       chan packed   // closed after the last
	supplied    chan struct{} // signals a change of ready
	spare       chan []byte
	quit        chan struct{}
	done        chan struct{} // closed once the goroutine has closed its last source

	// These belong to the run's goroutine.
	result    *Result
	observe   func(Outcome)
	fileBytes fifo.Queue[int] // for each message in flight
	err       error
}

// newFileSource opens no file before start.
func newFileSource(t Transfer, messageSize int, result *Result) *fileSource {
	quit := make(chan struct{})
	return &fileSource{
		reading:     &reading{files: slices.Clone(t.Files), quit: quit},
		messageSize: messageSize,
		ready:       make(chan packed, readAhead),
		supplied:    make(chan struct{}, 1),
		spare:       make(chan []byte, maxBuffers),
		quit:        quit,
		done:        make(chan struct{}),
		result:      result,
		observe:     t.Observe,
	}
}

func (s *fileSource) start(m files.Manifest) {
	s.packer = files.NewPacker(m, s.reading.open)
	go func() {
		defer close(s.done)
		s.pack()
		_ = s.packer.Close() // A file is still open only after an error.
		close(s.ready)
		s.signal()
	}()
}

// stop returns once the open source is closed, unless that source goes on blocking.
func (s *fileSource) stop() {
	close(s.quit)
	if s.awaitDone() {
		return
	}
	go s.reading.interrupt()
	s.awaitDone()
}

func (s *fileSource) awaitDone() bool {
	select {
	case <-s.done:
		return true
	case <-time.After(closingGrace):
		return false
	}
}

func (s *fileSource) pack() {
	for !s.packer.Done() {
		data := s.buffer()
		fileBytes, err := s.packer.Fill(data)
		select {
		case s.ready <- packed{data, fileBytes, err}:
		case <-s.quit:
			return
		}
		s.signal()
		if err != nil {
			return
		}
	}
}

func (s *fileSource) buffer() []byte {
	select {
	case data := <-s.spare:
		return data
	default:
		return make([]byte, s.messageSize)
	}
}

func (s *fileSource) signal() {
	select {
	case s.supplied <- struct{}{}:
	default:
	}
}

func (s *fileSource) Next(uint64) ([]byte, bool) {
	select {
	case m, open := <-s.ready:
		s.err = m.err
		if !open || m.err != nil {
			return nil, false
		}
		s.fileBytes.Push(m.fileBytes)
		return m.data, true
	default:
		return nil, true
	}
}

func (s *fileSource) Done(data []byte, ended tx.Outcome) {
	s.spare <- data
	o := outcomeOf(ended)
	o.Bytes = s.fileBytes.Pop()
	s.result.count(o, s.observe)
}

package sender

import (
	"io"
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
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

// fileSource packs messages on a goroutine of its own, so that a slow file holds up no poll.
type fileSource struct {
	reading     *reading
	answers     *answers
	packer      *files.Packer // belongs to that goroutine until ready is closed
	packErr     error         // set before ready is closed
	messageSize int
	ready       chan files.Message // closed after the last
	supplied    chan struct{}      // signals a change of ready
	spare       chan []byte
	quit        chan struct{}
	done        chan struct{} // closed once the goroutine has closed its last source

	// These belong to the run's goroutine.
	result   *Result
	observe  func(Outcome)
	inFlight fifo.Queue[files.Message]
	err      error
}

// newFileSource opens no file before start.
func newFileSource(t Transfer, answers *answers, messageSize int, result *Result) *fileSource {
	quit := make(chan struct{})
	return &fileSource{
		reading:     &reading{files: slices.Clone(t.Files), quit: quit},
		answers:     answers,
		messageSize: messageSize,
		ready:       make(chan files.Message, readAhead),
		supplied:    make(chan struct{}, 1),
		spare:       make(chan []byte, maxBuffers),
		quit:        quit,
		done:        make(chan struct{}),
		result:      result,
		observe:     t.Observe,
	}
}

func (s *fileSource) start(m files.Manifest) {
	s.packer = files.NewPacker(m, s)
	go func() {
		defer close(s.done)
		s.packErr = s.packer.Pack()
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

// Open, Send, Holdings, Repairs and Buffer make the packer's files.Origin.
func (s *fileSource) Open(index int) (io.ReadCloser, error) { return s.reading.open(index) }

func (s *fileSource) Send(m files.Message) error {
	select {
	case s.ready <- m:
		s.signal()
		return nil
	case <-s.quit:
		return errReadingStopped
	}
}

func (s *fileSource) Holdings() (control.Holdings, error) { return await(s.answers.holdings, s.quit) }

func (s *fileSource) Repairs() ([]control.Block, error) { return await(s.answers.repairs, s.quit) }

func await[T any](answer <-chan T, quit <-chan struct{}) (none T, err error) {
	select {
	case whole := <-answer:
		return whole, nil
	case <-quit:
		return none, errReadingStopped
	}
}

func (s *fileSource) Buffer() []byte {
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
		if !open {
			s.err = s.packErr
			return nil, false
		}
		s.inFlight.Push(m)
		return m.Data, true
	default:
		return nil, true
	}
}

func (s *fileSource) Done(data []byte, ended tx.Outcome) {
	s.spare <- data
	o := outcomeOf(ended)
	m := s.inFlight.Pop()
	o.Bytes = m.Bytes
	o.Resumed = m.Resumed
	s.result.count(o, s.observe)
}

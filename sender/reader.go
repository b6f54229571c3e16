package sender

import (
	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

// readAhead is how many messages are read before their turn.
const readAhead = 4

// packed is a message, or the reason that there is none.
type packed struct {
	data  []byte
	bytes int // of files
	err   error
}

// reader packs messages beside the run, so that a slow source holds up no poll.
type reader struct {
	packer   *files.Packer
	ready    chan packed // closed after the last
	spare    chan []byte
	supplied chan struct{}
	quit     chan struct{}

	// These belong to the run's goroutine.
	result   *Result
	observe  func(Outcome)
	inFlight fifo.Queue[int] // the bytes of files in each message
	failure  error
}

func startReader(t Transfer, messageSize int, result *Result) *reader {
	sources := make([]files.Source, len(t.Files))
	for i, f := range t.Files {
		sources[i] = files.Source(f)
	}
	r := &reader{
		packer: files.NewPacker(sources), ready: make(chan packed, readAhead), spare: make(chan []byte, proto.MaxInFlight+2*readAhead),
		supplied: make(chan struct{}, 1), quit: make(chan struct{}), result: result, observe: t.Observe,
	}
	go r.read(messageSize)
	return r
}

func (r *reader) read(messageSize int) {
	defer r.signal()
	defer close(r.ready)
	defer func() { _ = r.packer.Close() }() // It is open only after an error.
	for m := (packed{}); m.err == nil && !r.packer.Done(); r.signal() {
		select {
		case m.data = <-r.spare:
		default:
			m.data = make([]byte, messageSize)
		}
		m.bytes, m.err = r.packer.Fill(m.data)
		select {
		case r.ready <- m:
		case <-r.quit:
			return
		}
	}
}

func (r *reader) signal() {
	select {
	case r.supplied <- struct{}{}:
	default:
	}
}

func (r *reader) Next(uint64) ([]byte, bool) {
	select {
	case m, open := <-r.ready:
		if r.failure = m.err; !open || m.err != nil {
			return nil, false
		}
		r.inFlight.Push(m.bytes)
		return m.data, true
	default:
		return nil, true
	}
}

func (r *reader) Done(data []byte, o tx.Outcome) {
	r.spare <- data
	r.result.count(Outcome{Tau: o.Tau, Extra: o.Extra, Bytes: r.inFlight.Pop()}, r.observe)
}

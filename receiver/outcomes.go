package receiver

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/drive"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// Outcomes leave in batches of up to outcomesPerBatch, at least every outcomesInterval.
	outcomesPerBatch = 2048
	outcomesInterval = 100 * time.Millisecond
	// mostWaitingOutcomes may wait before no more messages start.
	mostWaitingOutcomes = 8 * outcomesPerBatch
	// outcomesFootprint allows 64 bytes for each of those, and for each message that may still be in flight.
	outcomesFootprint = 64 * (mostWaitingOutcomes + proto.MaxInFlight)
	// mostOverloads is how many a run has: the first sight, and the trip of the breaker.
	mostOverloads = 2
)

// outcomeStream tells the peer of a reverse run how each message ended. It
// has a goroutine of its own, so that a slow control stream holds up no poll.
type outcomeStream struct {
	queue     chan control.Outcome
	overloads chan control.Overload
	drained   chan struct{} // signals that a batch has left
	done      chan error
}

func startOutcomeStream(conn *link.Conn, inFlight int) *outcomeStream {
	s := &outcomeStream{
		queue:     make(chan control.Outcome, mostWaitingOutcomes+inFlight),
		overloads: make(chan control.Overload, mostOverloads),
		drained:   make(chan struct{}, 1),
		done:      make(chan error, 1),
	}
	go func() { s.done <- s.send(conn) }()
	return s
}

func (s *outcomeStream) backedUp() bool { return len(s.queue) >= mostWaitingOutcomes }

// add never blocks, as long as no message starts while the stream is backed up.
func (s *outcomeStream) add(o drive.Outcome) {
	s.queue <- control.Outcome{Tau: o.Tau, Failed: o.Failed, Start: o.Start, Latency: o.Latency, Repolling: o.Repolling}
}

// addOverload never blocks. The overload leaves with the next batch.
func (s *outcomeStream) addOverload(o control.Overload) { s.overloads <- o }

// close lets the goroutine end, once the last outcome has left or the connection is closed.
func (s *outcomeStream) close() { close(s.queue) }

func (s *outcomeStream) wait() error { return <-s.done }

func (s *outcomeStream) send(conn *link.Conn) error {
	tick := time.NewTicker(outcomesInterval)
	defer tick.Stop()
	for {
		batch, more := s.collect(tick.C)
		for len(s.overloads) > 0 {
			if err := conn.SendDuringRun(<-s.overloads); err != nil {
				return err
			}
		}
		if len(batch) > 0 {
			if err := conn.SendDuringRun(batch); err != nil {
				return err
			}
		}
		if !more {
			return nil
		}
		select {
		case s.drained <- struct{}{}:
		default:
		}
	}
}

func (s *outcomeStream) collect(due <-chan time.Time) (batch control.Outcomes, more bool) {
	for len(batch) < outcomesPerBatch {
		select {
		case o, open := <-s.queue:
			if !open {
				return batch, false
			}
			batch = append(batch, o)
		case <-due:
			return batch, true
		}
	}
	return batch, true
}

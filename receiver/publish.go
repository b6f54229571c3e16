package receiver

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// detailsInterval is how often the larger parts of the status are copied.
const detailsInterval = 100 * time.Millisecond

// stoppedMessage is what the run's tally needs to know of a message.
type stoppedMessage struct {
	tau    int
	failed bool
}

// publish brings the status up to date. The caller holds the run's lock.
func (s *session) publish(status *Status) {
	s.tallyUnpublished()
	s.run.recent = s.steps.latest
	if s.isTransfer() {
		s.publishBytes(status)
	}
	if s.machine.Now() >= s.nextDetails {
		s.publishDetails(status)
	}

	// Until the Finish, only the symbols up to each answered poll are known to have been sent.
	totals, report := s.machine.Totals(), s.machine.Report()
	status.Wrong = report.Wrong
	report.Delivered = totals.Answered - totals.Missing
	status.Account = control.Settle(control.Finish{Symbols: totals.Answered}, report)
}

func (s *session) publishBytes(status *Status) {
	status.Bytes = uint64(s.writer.unpacker.Written.Load())
	status.Resumed = uint64(s.writer.unpacker.Resumed.Load())
}

func (s *session) publishDetails(status *Status) {
	s.nextDetails = s.machine.Now() + detailsInterval
	status.Evidence = s.machine.Evidence()
	status.Timeline = s.machine.Timeline()
	status.LatestTaus = s.machine.LatestTaus()
}

// publishLast adds what a run has at its end. It lets go of the decoders, which are large and no longer in the budget.
func (s *session) publishLast(withLosses bool) {
	s.run.update(func(status *Status) {
		s.publishDetails(status)
		if withLosses {
			status.Losses = s.machine.Losses(status.Account.Sent)
		}
	})
	s.machine = nil
}

func (s *session) tallyUnpublished() {
	for _, m := range s.unpublished {
		if m.tau == 0 {
			s.terminated++
			continue
		}
		s.tallyTerminated(s.terminated)
		s.run.tally.Add(m.tau, m.failed)
	}
	s.unpublished = s.unpublished[:0]
}

// tallyTerminated counts so many of the messages that stopped at τ = 0, and forgets the rest.
func (s *session) tallyTerminated(count uint64) {
	for range count {
		s.run.tally.Add(0, true)
	}
	s.terminated = 0
}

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

// report returns the totals so far.
func (s *session) report() control.Report {
	totals, discards := s.machine.Totals(), s.conn.Discards()
	return control.Report{
		Wrong:         s.verifier.wrong,
		Delivered:     totals.Delivered,
		Late:          totals.Late,
		Duplicate:     discards.Duplicate,
		Rejected:      discards.Rejected,
		Dropped:       discards.Dropped,
		Redundant:     totals.Redundant,
		AfterLoss:     totals.AfterLoss,
		LostAfterLoss: totals.LostAfterLoss,
	}
}

// publish brings the run's status up to date. The caller holds the run's lock.
func (s *session) publish(status *Status) {
	s.tallyUnpublished()
	s.run.recent = s.steps.latest
	status.Wrong = s.verifier.wrong
	status.Bytes = s.writer.bytes.Load()
	if s.now() >= s.nextDetails {
		s.publishDetails(status)
	}

	// Until the Finish, only the symbols up to each answered poll are known to have been sent.
	totals, report := s.machine.Totals(), s.report()
	report.Delivered = totals.Answered - totals.Missing
	status.Account = control.Settle(control.Finish{Symbols: totals.Answered}, report)
}

func (s *session) publishDetails(status *Status) {
	s.nextDetails = s.now() + detailsInterval
	status.Evidence = s.machine.Evidence()
	status.Timeline = s.machine.Timeline()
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

package rx

import (
	"errors"
	"time"

	"github.com/st-rlfc/vlsf/proto"
)

func (m *Machine) receivePoll(now time.Duration) error {
	if f := &m.feedback; m.poll.Serial > f.Echo {
		m.polledAt = now
		f.Echo = m.poll.Serial
		f.Expected = m.reordering.expected
		f.Received = m.reordering.received
		f.Symbols = m.totals.Delivered + m.totals.Late
	}
	if m.poll.RoundTrip > 0 {
		m.timeline.RoundTrip(now, m.poll.RoundTrip)
	}
	m.feedbackDue = true
	for _, q := range m.poll.Questions {
		if err := m.receiveQuestion(now, q); err != nil {
			return err
		}
	}
	return nil
}

// receiveQuestion answers a question, now or after a wait for reordered symbols.
func (m *Machine) receiveQuestion(now time.Duration, q proto.Question) error {
	s, err := m.find(q.Message)
	switch {
	case s == nil:
		return err
	case q.N <= s.answered: // a repetition
		m.answer(s, q)
	case !m.mayAsk(s, q.N):
		return errors.New("a poll came at a time that is not the next decoding time")
	case m.canDecide(now, s, q.N):
		m.answer(s, q)
	case q.N > s.deferred:
		s.deferred = q.N
		m.deferred.Push(deferredQuestion{q, m.reordering.deadline()})
	}
	return nil
}

// mayAsk reports whether n can be a message's next decoding time. A transfer's sender picks its own.
func (m *Machine) mayAsk(s *slot, n int) bool {
	if m.config.Transfer {
		return n <= m.furthest(s)
	}
	return n == m.furthest(s)
}

// canDecide reports whether waiting for reordered symbols is of no use to the answer at n.
func (m *Machine) canDecide(now time.Duration, s *slot, n int) bool {
	switch {
	case s.stopped || m.reordering.deadline() <= now:
		return true
	case m.config.Transfer:
		return s.decodableAt(n)
	}
	return s.arrivals.count == n-s.answered // A measurement counts every symbol, so all must be in.
}

func (m *Machine) answer(s *slot, q proto.Question) {
	if q.N > s.answered && !s.stopped {
		m.decide(s, q.N)
	}
	m.answers = append(m.answers, proto.Answer{Question: q, ACK: s.answer(q.N)})
	m.feedbackDue = true
}

// decide fixes a message's answer at a decoding time, and counts the symbols up to
// that time. Symbols beyond it do not count toward its ACK.
func (m *Machine) decide(s *slot, decodingTime int) {
	watched := s == m.watcher.slot
	for n := s.answered + 1; n <= decodingTime; n++ {
		lost := !s.arrivals.remove(n)
		m.totals.countAnswered(lost, s.lastLost)
		m.evidence.Sent(&s.erased, n, 1, oneIf(lost))
		s.lastLost = lost
		if watched {
			m.watcher.observer.Counted(n, !lost)
		}
	}
	s.answered = decodingTime
	s.acked = s.decodableAt(decodingTime)
	if !s.acked {
		s.nacked = decodingTime
	}
	s.stopped = s.acked || m.config.Schedule.After(m.config.Code.K, decodingTime) == 0
	if s.stopped {
		m.timeline.Message(s.began, decodingTime)
	}
	if watched {
		m.watcher.answered(s)
	}
}

// Advance answers the questions whose wait is over, and returns when the next one's is.
func (m *Machine) Advance(now time.Duration) time.Duration {
	m.timeline.Symbols(m.arrived, uint64(m.serials), m.totals.Delivered+m.totals.Late)
	for m.deferred.Len() > 0 {
		if until := m.deferred.At(0).until; until > now {
			return until
		}
		q := m.deferred.Pop().Question
		if s := m.slot(q.Message); s.number == q.Message {
			m.answer(s, q)
		}
	}
	return Never
}

// Flush passes any feedback that is due to send. The window is how many
// datagrams the receiver can queue.
func (m *Machine) Flush(now time.Duration, window int, send func(*proto.Feedback)) {
	f := &m.feedback
	f.Hold = max(0, now-m.polledAt)
	if m.config.TimedFeedback {
		f.PolledAt = max(m.polledAt, time.Microsecond)
	}
	f.Window = window
	f.Limit = m.released + uint64(len(m.slots))
	unsent := m.answers
	for m.feedbackDue {
		count := min(len(unsent), proto.MaxEntries)
		f.Answers = unsent[:count]
		send(f)
		unsent = unsent[count:]
		m.feedbackDue = len(unsent) > 0
	}
	m.answers = m.answers[:0]
}

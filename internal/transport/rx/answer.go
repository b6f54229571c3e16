package rx

import (
	"errors"
	"time"

	"github.com/st-rlfc/vlsf/proto"
)

func (m *Machine) receivePoll(now time.Duration) error {
	if f := &m.feedback; m.poll.Serial > f.Echo {
		f.Echo, m.polledAt = m.poll.Serial, now
		f.Expected, f.Received, f.Symbols = m.order.expected, m.order.received, m.totals.Delivered+m.totals.Late
	}
	m.owed = true
	for _, q := range m.poll.Questions {
		if err := m.consider(now, q); err != nil {
			return err
		}
	}
	return nil
}

// consider answers a question, now or after a wait for reordered symbols.
func (m *Machine) consider(now time.Duration, q proto.Question) error {
	s, err := m.find(q.Message)
	switch {
	case s == nil:
		return err
	case q.N <= s.answered:
	case q.N > m.furthest(s) || q.N < m.furthest(s) && !m.config.Transfer:
		return errors.New("a poll came at a time that is not the next decoding time")
	case s.stopped || m.order.settled() <= now:
	case m.config.Transfer && s.decoder.Full() && s.fullAt <= q.N:
	case !m.config.Transfer && s.arrivals.count == q.N-s.answered:
	default:
		if q.N > s.deferred {
			s.deferred = q.N
			m.deferred.Push(deferred{q, m.order.settled()})
		}
		return nil
	}
	m.answer(s, q)
	return nil
}

func (m *Machine) answer(s *slot, q proto.Question) {
	if q.N > s.answered && !s.stopped {
		m.decide(s, q.N)
	}
	m.answers, m.owed = append(m.answers, proto.Answer{Question: q, ACK: s.answer(q.N)}), true
}

// decide settles a message up to a decoding time. Symbols beyond that time do not count toward its ACK.
func (m *Machine) decide(s *slot, time int) {
	for n := s.answered + 1; n <= time; n++ {
		lost := !s.arrivals.remove(n)
		m.totals.judge(lost, s.lastLost)
		if s.lastLost = lost; s == m.watcher.slot {
			m.watcher.judged(n, !lost)
		}
	}
	if s.answered, s.acked = time, s.decoder.Full() && s.fullAt <= time; !s.acked {
		s.nacked = time
	}
	if s.stopped = s.acked || m.config.Schedule.After(m.config.Code.K, time) == 0; s == m.watcher.slot {
		m.watcher.answered(s)
	}
}

// Advance answers the questions whose wait is over, and returns when the next one's is.
func (m *Machine) Advance(now time.Duration) time.Duration {
	for m.deferred.Len() > 0 {
		if until := m.deferred.At(0).until; until > now {
			return until
		}
		q := m.deferred.Pop().Question
		if s := &m.slots[q.Message%uint64(len(m.slots))]; s.number == q.Message {
			m.answer(s, q)
		}
	}
	return Never
}

// Flush passes any feedback that is owed to send. The window is how many
// datagrams the receiver can queue.
func (m *Machine) Flush(now time.Duration, window int, send func(*proto.Feedback)) {
	f := &m.feedback
	f.Hold, f.Window, f.Limit = max(0, now-m.polledAt), window, m.released+uint64(len(m.slots))
	for rest := m.answers; m.owed; m.owed = len(rest) > 0 {
		n := min(len(rest), proto.MaxEntries)
		f.Answers, rest = rest[:n], rest[n:]
		send(f)
	}
	m.answers = m.answers[:0]
}

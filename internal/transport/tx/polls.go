package tx

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/proto"
)

// heartbeat is the longest gap between polls, so that the receiver knows that the sender lives.
const heartbeat = 200 * time.Millisecond

type asked struct {
	proto.Question
	at time.Duration
}

// polls makes feedback noiseless: a question is repeated until it is answered.
type polls struct {
	serial   uint64
	unsent   []proto.Question
	waiting  fifo.Queue[asked] // by the time last asked; answered ones are skipped
	last     time.Duration     // when the latest poll left
	atLast   totals            // what had been sent by then
	noRepeat time.Duration     // nothing is repeated before this
	poll     proto.Poll
}

func (m *Machine) ask(now time.Duration, q proto.Question) {
	m.polls.unsent = append(m.polls.unsent, q)
	m.polls.waiting.Push(asked{q, now})
}

// oldestQuestion returns the unanswered question that was asked longest ago, or nil.
func (m *Machine) oldestQuestion() *asked {
	for waiting := &m.polls.waiting; waiting.Len() > 0; waiting.Pop() {
		if m.awaits(waiting.At(0).Question) {
			return waiting.At(0)
		}
	}
	return nil
}

// repeatPolls asks again what has waited too long, and returns when it may do so next.
func (m *Machine) repeatPolls(now time.Duration, out Output) time.Duration {
	p := &m.polls
	if now < p.noRepeat {
		return p.noRepeat
	}
	cutoff := now - m.path.repeatInterval()
	for q := m.oldestQuestion(); q != nil && q.at <= cutoff; q = m.oldestQuestion() {
		m.ask(now, p.waiting.Pop().Question)
		if len(p.unsent) == proto.MaxEntries {
			m.flushPolls(now, out)
			if free, _ := m.path.allows(now, m.config.Overhead, 1); free == 0 {
				break
			}
		}
	}
	if len(p.unsent) > 0 {
		m.flushPolls(now, out)
	}
	if p.last == now {
		p.noRepeat = now + max(m.path.pollSpacing(now), m.path.backlog(now)*2)
	}
	return now + heartbeat
}

// sendPolls sends new questions, or a poll for the totals alone if one is due.
// It returns when the next poll is.
func (m *Machine) sendPolls(now time.Duration, out Output) time.Duration {
	if len(m.polls.unsent) > 0 || now >= m.nextPoll(now) {
		m.flushPolls(now, out)
	}
	next := m.nextPoll(now)
	if q := m.oldestQuestion(); q != nil {
		next = min(next, max(q.at+m.path.repeatInterval(), m.polls.noRepeat))
	}
	return next
}

// nextPoll returns when the window needs a poll, whether or not a message does.
func (m *Machine) nextPoll(now time.Duration) time.Duration {
	p := &m.polls
	unpolled := m.path.sent.minus(p.atLast)
	switch {
	case m.path.quarterWindow(unpolled):
		return now
	case unpolled.symbols >= 4:
		return p.last + m.path.pollSpacing(now)
	case m.path.inFlight().symbols > 0, !m.exhausted && m.fresh == m.limit:
		return p.last + min(heartbeat, max(m.path.repeatInterval(), m.path.pollSpacing(now)))
	}
	return p.last + heartbeat
}

// flushPolls sends the unsent questions in one poll or more.
func (m *Machine) flushPolls(now time.Duration, out Output) {
	p := &m.polls
	for rest, first := p.unsent, true; first || len(rest) > 0; first = false {
		count := min(len(rest), proto.MaxEntries)
		p.serial++
		p.poll, rest = proto.Poll{Serial: p.serial, Questions: rest[:count]}, rest[count:]
		out.Poll(&p.poll)
		m.path.send(now, m.config.Overhead+p.poll.Size(), 1, 0)
		m.path.mark(now)
	}
	p.unsent, p.last, p.atLast = p.unsent[:0], now, m.path.sent
}

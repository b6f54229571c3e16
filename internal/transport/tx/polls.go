package tx

import (
	"cmp"
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// longestHeartbeat is the longest gap between polls, unless the timeout is short.
	longestHeartbeat = 200 * time.Millisecond
	// symbolsPerEcho is how many symbols are worth an echo for the totals alone.
	symbolsPerEcho = 16
	// backlogPause multiplies the pace's backlog into the pause after repeated
	// polls. It leaves at least half of a slow pace to the symbols.
	backlogPause = 2
)

// asked is a question with the time at which it was last asked.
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
	waiting := &m.polls.waiting
	for waiting.Len() > 0 {
		if m.awaits(waiting.At(0).Question) {
			return waiting.At(0)
		}
		waiting.Pop()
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
	repeated := false
	for {
		q := m.oldestQuestion()
		if q == nil || q.at > cutoff {
			break
		}
		msg := m.slot(q.Message)
		msg.repeated = cmp.Or(msg.repeated, now)
		m.ask(now, p.waiting.Pop().Question)
		repeated = true
		if len(p.unsent) < proto.MaxEntries {
			continue
		}
		m.flushPolls(now, out)
		if allowed, _ := m.path.allows(now, m.config.Overhead, 1); allowed == 0 {
			break
		}
	}
	if repeated && len(p.unsent) > 0 {
		m.flushPolls(now, out)
	}
	if p.last == now {
		p.noRepeat = now + max(m.path.pollSpacing(now), m.path.backlog(now)*backlogPause)
	}
	return now + m.path.heartbeat
}

// sendPolls sends new questions, or a poll for the totals alone if one is due.
// It returns when the next poll is.
func (m *Machine) sendPolls(now time.Duration, out Output) time.Duration {
	if now >= m.nextPoll(now) {
		m.flushPolls(now, out)
	}
	next := m.nextPoll(now)
	if q := m.oldestQuestion(); q != nil {
		next = min(next, max(q.at+m.path.repeatInterval(), m.polls.noRepeat))
	}
	return next
}

// nextPoll returns when a poll is needed, for new questions or for the windows.
// On a narrow way back, questions wait a little in order to share a poll.
func (m *Machine) nextPoll(now time.Duration) time.Duration {
	p := &m.polls
	unpolled := m.path.sent.minus(p.atLast)
	awaitsEcho := m.path.inFlight().symbols > 0
	awaitsLimit := !m.exhausted && m.started == m.limit
	mayWait := len(p.unsent) == 0 || m.due.Len() > 0 && m.path.nextSend-now <= tick // A question waits no longer.
	switch {
	case len(p.unsent) > 0 && m.path.fixedRate > 0 && m.path.backlog(now) > tick:
		return m.path.nextSend // As on a link of that rate, the poll waits for the symbol before it.
	case p.serial == 0 || len(p.unsent) >= proto.MaxEntries:
		return now
	case mayWait && m.path.holdsPoll(now, p.last):
		return m.path.nextSend
	case m.path.needsPoll(unpolled) || p.last < m.path.pacer.RoundBegan():
		return now
	case len(p.unsent) > 0 && m.path.pacer.Thinning() == 1:
		return now
	case len(p.unsent) > 0 || float64(unpolled.symbols) >= max(1, symbolsPerEcho*m.path.echoChance()):
		return p.last + m.path.pollSpacing(now)
	case awaitsEcho && m.path.room(m.config.PacketSize()) < 1: // Only an echo lets the symbols go on.
		return p.last + m.path.pollSpacing(now)
	case m.due.Len() > 0 && m.path.slowPollGap() > m.path.heartbeat:
		return p.last + m.path.slowPollGap()
	case awaitsEcho || awaitsLimit:
		return p.last + min(m.path.heartbeat, max(m.path.repeatInterval(), m.path.pollSpacing(now)))
	}
	return p.last + m.path.heartbeat
}

// flushPolls sends the unsent questions in one poll or more.
func (m *Machine) flushPolls(now time.Duration, out Output) {
	p := &m.polls
	rest := p.unsent
	for len(rest) > proto.MaxEntries {
		m.sendPoll(now, rest[:proto.MaxEntries], out)
		rest = rest[proto.MaxEntries:]
	}
	m.sendPoll(now, rest, out)
	p.unsent = p.unsent[:0]
	p.last = now
	p.atLast = m.path.sent
}

func (m *Machine) sendPoll(now time.Duration, questions []proto.Question, out Output) {
	p := &m.polls
	p.serial++
	p.poll = proto.Poll{Serial: p.serial, Questions: questions}
	if m.config.TimedPolls {
		p.poll.RoundTrip = m.path.untoldRTT
		m.path.untoldRTT = 0
	}
	out.Poll(&p.poll)
	m.path.send(now, totals{bytes: uint64(m.config.Overhead + p.poll.Size()), datagrams: 1})
	m.path.markPoll(now)
}

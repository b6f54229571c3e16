// Package tx is the sender's state machine. Feedback and the time go in;
// datagrams and one deadline come out. Times are offsets from any fixed moment.
package tx

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/stats/timeline"
	"github.com/st-rlfc/vlsf/internal/transport/pacing"
	"github.com/st-rlfc/vlsf/proto"
)

// burstSize bounds the bytes that one Advance sends, so that feedback is not kept waiting.
const burstSize = 192 << 10

// Config is what was agreed at set-up, and what is known of the path.
type Config struct {
	Code       erasure.Code
	Schedule   erasure.Schedule
	SymbolSize int
	// Transfer plans decoding times for the measured loss in place of Schedule,
	// spends an idle link on extra parities, and competes with TCP for its share.
	Transfer bool
	// Messages, if set, is the most that will start.
	Messages uint64
	// Interval, if set, holds message i back until i intervals have passed.
	Interval time.Duration
	// InFlight bounds the distance from the oldest unfinished message to the newest.
	InFlight int
	// Window is how many datagrams the receiver can queue.
	Window int
	// StrictWindow counts datagrams that are still on the path against Window too.
	StrictWindow bool
	// Rate fixes the pace in bits of IP packets a second. At zero the machine finds one.
	Rate float64
	// NoBreaker keeps a fixed pace however much it overflows.
	NoBreaker bool
	// Overhead is what an IP packet holds besides a datagram's body.
	Overhead int
	// Padding is what a symbol's packet holds on top of that.
	Padding   int
	RoundTrip time.Duration
	// SlowRate, if set, is the bytes a second that the handshake found the path not to exceed.
	SlowRate float64
	Timeout  time.Duration
	// TimedPolls passes each new sample of the round trip on to the receiver.
	TimedPolls bool
}

// PacketSize returns the size of a symbol's IP packet.
func (c Config) PacketSize() int {
	return proto.SymbolHeaderSize + c.SymbolSize + c.Overhead + c.Padding
}

// Source supplies the messages.
type Source interface {
	// Next returns the bytes of the next message. It returns nil if there is
	// none now, and then says whether there may be more.
	Next(message uint64) (data []byte, more bool)
	// Done returns a message's bytes once it has ended, in the order of Next.
	Done(data []byte, o Outcome)
}

// Output takes datagrams. Its arguments are valid only during the call.
type Output interface {
	Symbol(*proto.Symbol)
	Poll(*proto.Poll)
}

// Machine sends the messages of one run.
type Machine struct {
	config  Config
	source  Source
	encoder *erasure.Encoder
	path    path
	polls   polls
	planner planner

	slots           []message            // message i lives in slot i mod InFlight
	oldest, started uint64               // the messages in flight are oldest ≤ i < started
	limit           uint64               // the receiver has room for messages below this
	exhausted       bool                 // whether no more messages will start
	due             fifo.Queue[*message] // those with symbols to send, the current one first

	symbol   proto.Symbol
	feedback proto.Feedback
}

// New returns a machine whose clock starts at zero.
func New(c Config, source Source) (*Machine, error) {
	encoder, err := erasure.NewEncoder(c.Code, c.SymbolSize)
	if err != nil {
		return nil, err
	}
	m := &Machine{
		config:  c,
		source:  source,
		encoder: encoder,
		planner: planner{code: c.Code, plans: map[planKey][]int{}},
		slots:   make([]message, c.InFlight),
		limit:   uint64(c.InFlight),
	}
	m.path.init(c)
	return m, nil
}

// Stop starts no more messages. Those in flight run to their end.
func (m *Machine) Stop() { m.exhausted = true }

// Finished reports whether every message has been started and has ended.
func (m *Machine) Finished() bool { return m.exhausted && m.oldest == m.started }

// Started returns the number of messages started.
func (m *Machine) Started() uint64 { return m.started }

// Symbols returns the number of symbols sent.
func (m *Machine) Symbols() uint64 { return m.path.sent.symbols }

// Echoed returns the symbols that were sent before the latest echoed poll, and how many of them arrived.
func (m *Machine) Echoed() (sent, arrived uint64) { return m.path.echoed.symbols, m.path.delivered }

// Timeline returns the run so far, by the time of sending.
func (m *Machine) Timeline() []timeline.Bin { return m.path.timeline.Bins() }

// Findings returns what the run has shown of its path.
func (m *Machine) Findings() pacing.Findings { return m.path.pacer.Findings() }

// Overload returns what the run has seen of a fixed pace that is too high. It is cheap enough to ask after each step.
func (m *Machine) Overload() Overload { return m.path.breaker.overload }

func (m *Machine) slot(number uint64) *message { return &m.slots[number%uint64(len(m.slots))] }

// Advance sends what is due, and returns when to call it next. Call it also
// after Receive, and when the source has a message again.
func (m *Machine) Advance(now time.Duration, out Output) (time.Duration, error) {
	m.path.slack.wake(now)
	wake := m.repeatPolls(now, out)
	m.sendPolls(now, out) // A poll that followed the symbols would wait behind them, or find the queue full.
	size := m.config.PacketSize()
	budget := max(1, burstSize/size)
	for m.findWork(now) {
		count, retry := m.path.allows(now, size, budget)
		if count == 0 {
			wake = min(wake, retry)
			break
		}
		sent, err := m.sendSymbols(now, count, out)
		if err != nil {
			return 0, err
		}
		m.path.send(now, totals{bytes: uint64(sent * size), datagrams: uint64(sent), symbols: uint64(sent)})
		budget -= sent
	}
	if m.due.Len() == 0 && m.path.nextSend <= now {
		m.path.pacer.Underused()
	}
	if next := m.nextStart(); next > now && !m.exhausted && m.due.Len() == 0 {
		m.path.pacer.Underused()
		wake = min(wake, next)
	}
	return min(wake, m.sendPolls(now, out)), nil
}

// nextStart returns the earliest time for the next message.
func (m *Machine) nextStart() time.Duration { return time.Duration(m.started) * m.config.Interval }

// findWork puts a message with symbols to send first in due, and reports whether there is one.
func (m *Machine) findWork(now time.Duration) bool {
	// A message can finish while its extra parities are still due.
	for m.due.Len() > 0 && (*m.due.At(0)).finished {
		m.due.Pop()
	}
	return m.due.Len() > 0 || m.start(now) || m.spendIdleLink()
}

// start begins messages until one has symbols to send, and reports whether one has.
func (m *Machine) start(now time.Duration) bool {
	for !m.exhausted && m.nextStart() <= now && m.started < min(m.limit, m.oldest+uint64(len(m.slots))) {
		data, more := m.source.Next(m.started)
		if data == nil {
			m.exhausted = !more
			return false
		}
		msg := m.slot(m.started)
		*msg = message{number: m.started, data: data}
		m.started++
		m.exhausted = m.started == m.config.Messages
		if !m.config.Code.Terminated(msg.number, m.config.Schedule.Epsilon) {
			m.proceed(now, msg)
			return true
		}
		msg.Start = now
		m.finish(now, msg, false)
	}
	return false
}

// proceed moves a message on to its next decoding time, or gives it up.
func (m *Machine) proceed(now time.Duration, msg *message) {
	if len(msg.ahead) > 0 {
		msg.Tau = msg.ahead[0]
		msg.ahead = msg.ahead[1:]
		msg.Rounds++
		return
	}
	next := m.config.Schedule.After(m.config.Code.K, msg.Tau)
	if m.config.Transfer {
		var planned bool
		next, planned = m.plannedAfter(msg.Tau)
		msg.overran = !planned
	}
	if next == 0 {
		m.finish(now, msg, false)
		return
	}
	msg.Tau = next
	msg.Rounds++
	if m.config.Transfer {
		// Its few parities do not wait for a whole new message, so an interruption leaves little half done.
		m.due.PushFront(msg)
		return
	}
	m.due.Push(msg)
}

// finish ends a message, and hands back all that have now ended in order.
func (m *Machine) finish(now time.Duration, msg *message, decoded bool) {
	msg.finished = true
	msg.Failed = !decoded
	msg.Extra = msg.sent - msg.Tau
	msg.Latency = max(0, now-msg.Start)
	if msg.sent > 0 {
		m.path.timeline.Message(msg.Start, msg.Tau)
	}
	for m.oldest < m.started && m.slot(m.oldest).finished {
		done := m.slot(m.oldest)
		m.source.Done(done.data, done.Outcome)
		done.data = nil
		m.oldest++
	}
}

// sendSymbols sends up to most symbols of the current message, and returns how many.
func (m *Machine) sendSymbols(now time.Duration, most int, out Output) (int, error) {
	msg := *m.due.At(0)
	target := msg.target()
	if target > erasure.MaxTime {
		return 0, fmt.Errorf("a message is undecoded at the limit of %d symbols", erasure.MaxTime)
	}
	if err := m.encoder.Reset(msg.number, msg.data); err != nil {
		return 0, err
	}
	if msg.sent == 0 {
		msg.Start = now
	}
	count := min(most, target-msg.sent)
	if sources := m.config.Code.Sources() - msg.sent; sources > 0 {
		count = min(count, sources) // The encoder copies nothing for a stretch of source symbols alone.
	}
	payloads := m.encoder.Symbols(msg.sent+1, count)
	size := m.config.SymbolSize
	for i := range count {
		msg.sent++
		m.symbol = proto.Symbol{
			Message: msg.number,
			N:       msg.sent,
			Serial:  uint32(m.Symbols()) + uint32(i),
			Payload: payloads[i*size:][:size],
		}
		out.Symbol(&m.symbol)
	}
	if msg.sent == target {
		m.due.Pop()
		msg.asked = now
		msg.repeated = 0
		m.ask(now, proto.Question{Message: msg.number, N: target})
	}
	return count, nil
}

// Receive takes a datagram from the receiver, with its counter and time of arrival.
func (m *Machine) Receive(now time.Duration, counter uint64, body []byte) error {
	f := &m.feedback
	if err := f.Parse(body); err != nil {
		return fmt.Errorf("the receiver broke the protocol: %w", err)
	}
	if f.Echo > m.polls.serial {
		return errors.New("the receiver broke the protocol: it answered a poll that was not sent")
	}
	m.limit = max(m.limit, f.Limit)
	err := m.path.receive(now, counter, f)
	for _, a := range f.Answers {
		if m.awaits(a.Question) {
			m.receiveAnswer(now, a)
		}
	}
	return err
}

// receiveAnswer applies a bit. A NACK holds for all earlier decoding times too. An
// ACK gives τ only once all those have a NACK, and is asked for again otherwise.
func (m *Machine) receiveAnswer(now time.Duration, a proto.Answer) {
	msg := m.slot(a.Message)
	msg.answeredAfter(m.path.echoSentAt, m.path.missedAt)
	if a.ACK {
		if a.N == msg.Tau {
			m.finish(now, msg, true)
		}
		return
	}
	for !msg.finished && msg.Tau <= a.N {
		m.proceed(now, msg)
	}
}

// awaits reports whether q has been asked and not yet answered.
func (m *Machine) awaits(q proto.Question) bool {
	msg := m.slot(q.Message)
	inFlight := msg.data != nil && msg.number == q.Message && !msg.finished
	return inFlight && msg.sent >= q.N && (msg.Tau == q.N || slices.Contains(msg.ahead, q.N))
}

// LatestTaus returns the τ of the messages that stopped last.
func (m *Machine) LatestTaus() []int { return m.path.timeline.LatestTaus() }

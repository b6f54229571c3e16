// Package rx is the receiver's state machine. Datagrams and the time go in;
// feedback, finished messages and one deadline come out. Times are offsets from
// any fixed moment.
package rx

import (
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/proto"
)

// Never is the deadline of a machine that waits for nothing.
const Never = time.Duration(1<<63 - 1)

// Config is what was agreed at set-up. The caller has validated it.
type Config struct {
	Code       erasure.Code
	Schedule   erasure.Schedule
	SymbolSize int
	InFlight   int
	// Messages is the most that the run may hold.
	Messages  uint64
	RoundTrip time.Duration
	// Transfer lets the sender pick each decoding time, and uses late symbols.
	Transfer bool
	// Record keeps what Losses needs.
	Record bool
}

// Totals counts the symbols that arrived.
type Totals struct {
	// Delivered symbols came before their poll was answered, and Late ones after.
	Delivered, Late uint64
	// Redundant counts the delivered symbols that added no rank.
	Redundant uint64
	// Answered counts all symbols up to each answered poll, and Missing those of
	// them that were not delivered.
	Answered, Missing uint64
	// AfterLoss counts the judged symbols whose predecessor was missing, and
	// LostAfterLoss those of them that were missing too.
	AfterLoss, LostAfterLoss uint64
}

func (t *Totals) judge(lost, afterLoss bool) {
	t.Answered++
	t.Missing += count(lost)
	t.AfterLoss += count(afterLoss)
	t.LostAfterLoss += count(lost && afterLoss)
}

func count(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// Message is a message that has stopped.
type Message struct {
	Number uint64
	Tau    int
	// Decoder is at full rank, or nil if the message failed.
	Decoder *erasure.Decoder
}

type deferred struct {
	proto.Question
	until time.Duration
}

// Machine receives the messages of one run.
type Machine struct {
	config Config
	totals Totals

	slots    []slot // message i lives in slot i mod InFlight
	span     int    // the most symbols between two decoding times
	spare    []*erasure.Decoder
	taken    uint64 // messages that Next has returned
	released uint64 // those of them that have come back

	order    order
	deferred fifo.Queue[deferred]
	feedback proto.Feedback
	answers  []proto.Answer
	polledAt time.Duration
	owed     bool // whether there is news for the sender

	poll     proto.Poll
	recorder recorder
	watcher  watcher
}

// New returns a machine. It allocates decoders as messages need them, up to
// Footprint for each one in flight.
func New(c Config) *Machine {
	return &Machine{config: c, slots: make([]slot, c.InFlight), span: c.span(), order: newOrder(c.RoundTrip)}
}

// Totals returns the counts so far.
func (m *Machine) Totals() Totals { return m.totals }

func (m *Machine) limit() uint64 { return min(m.released+uint64(len(m.slots)), m.config.Messages) }

// Receive takes a datagram with its counter and time of arrival. An error means
// that the sender broke the protocol.
func (m *Machine) Receive(now time.Duration, counter uint64, body []byte) error {
	m.order.observe(now, counter)
	var (
		symbol proto.Symbol
		err    error
	)
	if symbol.Parse(body) == nil {
		err = m.receiveSymbol(&symbol)
	} else if err = m.poll.Parse(body); err == nil {
		err = m.receivePoll(now)
	}
	if err != nil {
		return fmt.Errorf("the sender broke the protocol: %w", err)
	}
	return nil
}

// find returns a message's slot, or nil if a later message has taken it.
func (m *Machine) find(number uint64) (*slot, error) {
	s := &m.slots[number%uint64(len(m.slots))]
	switch {
	case s.used && s.number == number:
		return s, nil
	case number < m.taken:
		return nil, nil
	case number >= m.limit():
		return nil, fmt.Errorf("message %d is beyond the limit of %d in flight", number, len(m.slots))
	case m.config.Code.Terminated(number, m.config.Schedule.Epsilon):
		return nil, fmt.Errorf("message %d should have been terminated early", number)
	}
	decoder, err := m.decoder()
	if err != nil {
		return nil, err
	}
	s.open(number, decoder, m.span)
	m.watcher.opened(s)
	return s, nil
}

func (m *Machine) decoder() (*erasure.Decoder, error) {
	if last := len(m.spare) - 1; last >= 0 {
		decoder := m.spare[last]
		m.spare = m.spare[:last]
		return decoder, nil
	}
	return erasure.NewDecoder(m.config.Code, m.config.SymbolSize)
}

// furthest returns the last symbol that a message may have reached.
func (m *Machine) furthest(s *slot) int {
	switch {
	case m.config.Transfer:
		return s.answered + m.span
	case s.stopped:
		return s.answered
	}
	return m.config.Schedule.After(m.config.Code.K, s.answered)
}

func (m *Machine) receiveSymbol(symbol *proto.Symbol) error {
	if m.config.Record {
		m.recorder.add(symbol.Serial)
	}
	s, err := m.find(symbol.Message)
	switch {
	case err != nil:
		return err
	case s == nil || symbol.N <= s.answered:
		if m.totals.Late++; s != nil && m.config.Transfer {
			_, err = m.use(s, symbol)
		}
		return err
	case symbol.N > m.furthest(s):
		return fmt.Errorf("symbol %d of message %d came before it was called for", symbol.N, symbol.Message)
	case !s.arrivals.add(symbol.N):
		return fmt.Errorf("symbol %d of message %d was sent twice", symbol.N, symbol.Message)
	}
	raised, err := m.use(s, symbol)
	m.totals.Delivered++
	m.totals.Redundant += count(!raised)
	return err
}

func (m *Machine) use(s *slot, symbol *proto.Symbol) (raised bool, err error) {
	if s.stopped {
		return false, nil
	}
	if raised, err = s.decoder.Add(symbol.N, symbol.Payload); raised {
		if s.fullAt = max(s.fullAt, symbol.N); s == m.watcher.slot {
			m.watcher.raised[symbol.N] = true
		}
	}
	return raised, err
}

// ReorderDeadline returns the time after which no more reordered datagrams are expected.
func (m *Machine) ReorderDeadline() time.Duration { return m.order.settled() }

// Next returns the next message in order, once it has stopped. Pass it to Release when done.
func (m *Machine) Next() (Message, bool) {
	msg := Message{Number: m.taken}
	s := &m.slots[msg.Number%uint64(len(m.slots))]
	switch {
	case msg.Number >= m.limit():
		return msg, false
	case s.used && s.number == msg.Number && s.stopped:
		if msg.Tau = s.answered; s.acked {
			msg.Decoder = s.decoder
		} else {
			m.spare = append(m.spare, s.decoder)
		}
		s.decoder = nil
	case !m.config.Code.Terminated(msg.Number, m.config.Schedule.Epsilon):
		return msg, false
	}
	m.taken++
	return msg, true
}

// Release takes a message back, which makes room for another.
func (m *Machine) Release(msg Message) {
	if msg.Decoder != nil {
		m.spare = append(m.spare, msg.Decoder)
	}
	m.released++
	m.owed = true
}

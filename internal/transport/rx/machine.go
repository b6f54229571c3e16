// Package rx is the receiver's state machine. Datagrams and the time go in;
// feedback, finished messages and one deadline come out. Times are offsets from
// any fixed moment.
package rx

import (
	"fmt"
	"math"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/timeline"
	"github.com/st-rlfc/vlsf/proto"
)

// Never is the deadline of a machine that waits for nothing.
const Never = time.Duration(math.MaxInt64)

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
	// TimedFeedback tells the sender when each echoed poll arrived.
	TimedFeedback bool
}

// Message is a message that has stopped.
type Message struct {
	Number uint64
	Tau    int
	// Decoder is at full rank, or nil if the message failed.
	Decoder *erasure.Decoder
}

// deferredQuestion is a question whose answer waits for reordered symbols.
type deferredQuestion struct {
	proto.Question
	until time.Duration
}

// Machine receives the messages of one run.
type Machine struct {
	config   Config
	totals   Totals
	evidence evidence.Counter
	timeline timeline.Recorder
	arrived  time.Duration // when the latest datagram did
	serials  int64         // one more than the highest serial of a symbol, without wrapping

	slots    []slot // message i lives in slot i mod InFlight
	span     int    // the most symbols between two decoding times
	spare    []*erasure.Decoder
	opened   uint64 // one more than the highest message heard of
	returned uint64 // messages that Next has returned
	released uint64 // those of them that have come back

	reordering  reordering
	deferred    fifo.Queue[deferredQuestion]
	feedback    proto.Feedback
	answers     []proto.Answer
	polledAt    time.Duration
	feedbackDue bool

	poll     proto.Poll
	recorder recorder
	watcher  watcher
}

// New returns a machine. It allocates decoders as messages need them, up to
// Footprint for each one in flight.
func New(c Config) *Machine {
	return &Machine{
		config:     c,
		evidence:   evidence.NewCounter(c.Code, c.Schedule),
		slots:      make([]slot, c.InFlight),
		span:       c.span(),
		reordering: newReordering(c.RoundTrip),
	}
}

// Totals returns the counts so far.
func (m *Machine) Totals() Totals { return m.totals }

// Opened returns how many messages are known to have started.
func (m *Machine) Opened() uint64 { return m.opened }

// Evidence returns a copy of what the symbols so far show of the code and the path.
func (m *Machine) Evidence() *evidence.Counts { return evidence.Clone(m.evidence.Counts) }

// Timeline returns the run so far, by the time of arrival.
func (m *Machine) Timeline() []timeline.Bin { return m.timeline.Bins() }

func (m *Machine) slot(number uint64) *slot { return &m.slots[number%uint64(len(m.slots))] }

// limit returns the first message that may not start yet.
func (m *Machine) limit() uint64 { return min(m.released+uint64(len(m.slots)), m.config.Messages) }

// Receive takes a datagram with its counter and time of arrival. An error means
// that the sender broke the protocol.
func (m *Machine) Receive(now time.Duration, counter uint64, body []byte) error {
	m.arrived = now
	m.reordering.observe(now, counter)
	if err := m.receiveBody(now, body); err != nil {
		return fmt.Errorf("the sender broke the protocol: %w", err)
	}
	return nil
}

func (m *Machine) receiveBody(now time.Duration, body []byte) error {
	var symbol proto.Symbol
	if symbol.Parse(body) == nil {
		return m.receiveSymbol(&symbol)
	}
	if err := m.poll.Parse(body); err != nil {
		return err
	}
	return m.receivePoll(now)
}

// find returns a message's slot, which it opens if the message is new. It
// returns nil if a later message has taken the slot.
func (m *Machine) find(number uint64) (*slot, error) {
	s := m.slot(number)
	switch {
	case s.holds(number):
		return s, nil
	case number < m.returned:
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
	s.began = m.arrived
	m.opened = max(m.opened, number+1)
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
	// The serial wraps at 2^32, so take the position nearest to the highest so far.
	position := m.serials + int64(int32(symbol.Serial-uint32(m.serials)))
	m.serials = max(m.serials, position+1)
	if m.config.Record {
		m.recorder.add(position)
	}
	s, err := m.find(symbol.Message)
	switch {
	case err != nil:
		return err
	case s == nil || symbol.N <= s.answered:
		return m.receiveLate(s, symbol)
	case symbol.N > m.furthest(s):
		return fmt.Errorf("symbol %d of message %d came before it was called for", symbol.N, symbol.Message)
	}
	if fresh := s.arrivals.add(symbol.N); !fresh {
		return fmt.Errorf("symbol %d of message %d was sent twice", symbol.N, symbol.Message)
	}
	raised, err := m.addToDecoder(s, symbol)
	m.totals.Delivered++
	m.totals.Redundant += oneIf(!raised)
	return err
}

// receiveLate counts a symbol that came after its poll was answered. Only a transfer uses it.
func (m *Machine) receiveLate(s *slot, symbol *proto.Symbol) error {
	m.totals.Late++
	if s == nil || !m.config.Transfer {
		return nil
	}
	_, err := m.addToDecoder(s, symbol)
	return err
}

func (m *Machine) addToDecoder(s *slot, symbol *proto.Symbol) (raised bool, err error) {
	if s.stopped {
		return false, nil
	}
	rank := s.decoder.Rank()
	raised, err = s.decoder.Add(symbol.N, symbol.Payload)
	if err != nil {
		return false, err
	}
	m.evidence.Arrived(symbol.N, rank, raised)
	if !raised {
		return false, nil
	}
	s.lastRaised = max(s.lastRaised, symbol.N)
	if s == m.watcher.slot {
		m.watcher.observer.Raised(symbol.N)
	}
	return true, nil
}

// ReorderDeadline returns the time after which no more reordered datagrams are expected.
func (m *Machine) ReorderDeadline() time.Duration { return m.reordering.deadline() }

// Next returns the next message in order, once it has stopped. Pass it to Release when done.
func (m *Machine) Next() (Message, bool) {
	msg := Message{Number: m.returned}
	s := m.slot(msg.Number)
	switch {
	case msg.Number >= m.limit():
		return msg, false
	case s.holds(msg.Number) && s.stopped:
		msg.Tau = s.answered
		if s.acked {
			msg.Decoder = s.decoder
		} else {
			m.spare = append(m.spare, s.decoder)
		}
		s.decoder = nil
	case !m.config.Code.Terminated(msg.Number, m.config.Schedule.Epsilon):
		return msg, false
	}
	m.returned++
	return msg, true
}

// Release takes a message back, which makes room for another.
func (m *Machine) Release(msg Message) {
	if msg.Decoder != nil {
		m.spare = append(m.spare, msg.Decoder)
	}
	m.released++
	m.feedbackDue = true
}

// LatestTaus returns the τ of the messages that stopped last.
func (m *Machine) LatestTaus() []int { return m.timeline.LatestTaus() }

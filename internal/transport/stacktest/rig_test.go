package stacktest

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

// scenario is one run of the two machines.
type scenario struct {
	tx.Config
	seed          uint64
	messages      uint64
	emulated      channel.Model
	forward, back faults
	start         time.Duration // of the sender
	// beside, if set, is called at each step, and returns when it wants the next.
	beside func(*rig) time.Duration
}

// witness is what an observer of the wire knows about one message.
type witness struct {
	sent     int
	nacked   int          // the latest NACK that reached the sender
	arrived  []int        // symbols that reached the receiver before their answer
	lateOnes []int        // the others, which a transfer uses
	answers  map[int]bool // as the receiver first gave them
	answered int
	acked    bool
}

// rig joins the machines through real sealing, and checks the invariants as they run.
type rig struct {
	scenario
	t   *testing.T
	now time.Duration

	sender   *tx.Machine
	receiver *rx.Machine
	emulator *tx.Emulator
	ends     [2]end // forward and back

	witnesses []witness
	outcomes  []tx.Outcome
	delivered []int // τ by the receiver's account
	late      uint64
	enough    bool // once set, no more messages start
}

type end struct {
	*wire
	sealer               *seal.Sealer
	opener               *seal.Opener
	flights              []flight
	rejected, duplicates int
}

func payload(s scenario, message uint64) []byte {
	data := make([]byte, s.Code.K*s.SymbolSize)
	prf.Key(s.seed).Child(message).Fill(data)
	return data
}

// minStep is the least that the rig's clock advances by.
const minStep = 100 * time.Microsecond

func (s scenario) withDefaults() scenario {
	const ipv4Headers = 28
	s.InFlight = cmp.Or(s.InFlight, 4096)
	s.Window = cmp.Or(s.Window, 1000)
	s.SymbolSize = cmp.Or(s.SymbolSize, 4)
	s.Overhead = ipv4Headers + seal.Overhead
	s.Timeout = time.Hour
	s.RoundTrip = s.forward.delay + s.back.delay
	if s.start > 0 { // The handshake of a sender that starts late finds the queue full.
		s.RoundTrip += s.forward.queue
	}
	if s.emulated == nil {
		s.emulated = channel.Independent(0)
	}
	return s
}

func newEnd(f faults, seed uint64, direction byte) end {
	secret := bytes.Repeat([]byte{direction}, 32)
	return end{
		wire:   newWire(f, seed, uint64(direction)),
		sealer: seal.NewSealer(secret, seal.Data, 1),
		opener: seal.NewOpener(secret, seal.Data),
	}
}

func newRig(t *testing.T, s scenario) *rig {
	b := &rig{
		scenario:  s,
		t:         t,
		emulator:  tx.NewEmulator(s.emulated, s.seed, s.InFlight),
		ends:      [2]end{newEnd(s.forward, s.seed, 0), newEnd(s.back, s.seed, 1)},
		witnesses: make([]witness, s.messages),
	}
	b.receiver = rx.New(rx.Config{
		Code:          s.Code,
		Schedule:      s.Schedule,
		SymbolSize:    s.SymbolSize,
		InFlight:      s.InFlight,
		Messages:      s.messages,
		RoundTrip:     s.RoundTrip,
		Transfer:      s.Transfer,
		TimedFeedback: s.seed%2 == 0,
	})
	var err error
	b.sender, err = tx.New(s.Config, b)
	b.must(err)
	return b
}

// play runs a scenario to its end.
func play(t *testing.T, s scenario) *rig {
	t.Helper()
	if testing.Short() {
		t.Skip("the rig has one goroutine, so the race detector has nothing to find")
	}
	b := newRig(t, s.withDefaults())
	for b.now < s.start {
		b.now = max(b.now+minStep, b.beside(b))
	}
	for steps := 0; !b.sender.Finished(); steps++ {
		if b.now > 10*time.Hour || steps > 1e6 {
			b.fail("the run does not end")
		}
		b.step()
	}
	b.audit()
	return b
}

func (b *rig) fail(why string) {
	b.t.Helper()
	b.t.Fatalf("%s at %v in %+v", why, b.now, b.scenario)
}

func (b *rig) must(err error) {
	b.t.Helper()
	if err != nil {
		b.fail(err.Error())
	}
}

// step lets both ends act, then jumps to the next deadline or arrival.
func (b *rig) step() {
	b.arrive(&b.ends[0], b.atReceiver)
	next := b.receiver.Advance(b.now)
	b.collect()
	b.receiver.Flush(b.now, b.Window, b.feedback)
	b.arrive(&b.ends[1], b.atSender)
	wake, err := b.sender.Advance(b.now, b)
	b.must(err)
	if b.beside != nil {
		next = min(next, b.beside(b))
	}
	for _, e := range b.ends {
		if len(e.flights) > 0 {
			next = min(next, e.flights[0].due)
		}
	}
	b.now = max(b.now+minStep, min(next, wake))
}

func (b *rig) arrive(e *end, take func(counter uint64, body []byte)) {
	for len(e.flights) > 0 && e.flights[0].due <= b.now {
		body, counter, err := e.opener.Open(nil, e.flights[0].data)
		e.flights = e.flights[1:]
		switch {
		case errors.Is(err, seal.ErrDuplicate):
			e.duplicates++
		case err != nil:
			e.rejected++
		default:
			take(counter, body)
		}
	}
}

func (e *end) send(now time.Duration, appendBody func([]byte) []byte) {
	sealed := e.sealer.Seal(appendBody(e.sealer.Begin(nil)))
	e.flights = e.carry(e.flights, now, flight{data: sealed})
}

func (b *rig) Next(message uint64) ([]byte, bool) {
	if message == b.messages || b.enough {
		return nil, false
	}
	return payload(b.scenario, message), true
}

func (b *rig) Done(_ []byte, o tx.Outcome) { b.outcomes = append(b.outcomes, o) }

func (b *rig) Symbol(s *proto.Symbol) {
	w := &b.witnesses[s.Message]
	w.sent++
	if s.N != w.sent {
		b.fail("a symbol was repeated or skipped")
	}
	if !b.Transfer && s.N > b.Schedule.After(b.Code.K, w.nacked) {
		b.fail("a symbol was sent without a NACK that called for it")
	}
	if !b.emulator.Erases(s) {
		b.ends[0].send(b.now, s.Append)
	}
}

func (b *rig) Poll(p *proto.Poll) { b.ends[0].send(b.now, p.Append) }

// atReceiver flushes after each datagram, so that the witness sees answers as they are decided.
func (b *rig) atReceiver(counter uint64, body []byte) {
	var s proto.Symbol
	if s.Parse(body) == nil {
		b.witnessArrival(&s)
	}
	b.must(b.receiver.Receive(b.now, counter, body))
	b.receiver.Flush(b.now, b.Window, b.feedback)
}

func (b *rig) witnessArrival(s *proto.Symbol) {
	w := &b.witnesses[s.Message]
	if s.N > w.answered {
		w.arrived = append(w.arrived, s.N)
		return
	}
	b.late++
	if b.Transfer {
		w.lateOnes = append(w.lateOnes, s.N)
	}
}

func (b *rig) feedback(f *proto.Feedback) {
	for _, a := range f.Answers {
		w := &b.witnesses[a.Message]
		if w.answers == nil {
			w.answers = map[int]bool{}
		}
		first, repeated := w.answers[a.N]
		if !repeated {
			// In a transfer, a later symbol that overtook an earlier one may delay the ACK, but never bring it on.
			first = b.fullRank(a.Message, slices.Concat(w.arrived, w.lateOnes), a.N) && (a.ACK || !b.Transfer)
		}
		if a.ACK != first {
			b.fail("an answer is wrong, or differs from its repetition")
		}
		w.answers[a.N] = first
		if !w.acked {
			w.answered = max(w.answered, a.N)
			w.acked = first
		}
	}
	b.ends[1].send(b.now, f.Append)
}

func (b *rig) fullRank(message uint64, symbols []int, upTo int) bool {
	if len(symbols) < b.Code.K {
		return false
	}
	rank, err := erasure.NewRank(b.Code)
	b.must(err)
	rank.Reset(message)
	for _, n := range symbols {
		if n <= upTo {
			rank.Add(n)
		}
	}
	return rank.Full()
}

func (b *rig) atSender(counter uint64, body []byte) {
	var f proto.Feedback
	b.must(f.Parse(body))
	for _, a := range f.Answers {
		if w := &b.witnesses[a.Message]; !a.ACK {
			w.nacked = max(w.nacked, a.N)
		}
	}
	b.must(b.sender.Receive(b.now, counter, body))
}

func (b *rig) collect() {
	for {
		msg, ok := b.receiver.Next()
		if !ok {
			return
		}
		if msg.Decoder != nil {
			data, err := msg.Decoder.Decode()
			if err != nil || !bytes.Equal(data, payload(b.scenario, msg.Number)) {
				b.fail("a wrong byte was delivered")
			}
		}
		b.delivered = append(b.delivered, msg.Tau)
		b.receiver.Release(msg)
	}
}

// audit balances the books of a finished run.
func (b *rig) audit() {
	b.collect()
	b.auditMessages()
	b.auditSymbols()
	if !b.Transfer {
		b.auditEvidence()
	}
	for _, e := range b.ends {
		if len(e.flights) == 0 && (e.rejected != e.corrupted || e.duplicates != e.duplicated) {
			b.fail("a damaged or duplicate datagram was not counted as such")
		}
	}
}

func (b *rig) auditMessages() {
	started := b.sender.Started()
	allStarted := b.enough || started == b.messages
	if !allStarted || uint64(len(b.outcomes)) != started || len(b.delivered) != len(b.outcomes) {
		b.fail("a started message was not counted")
	}
	for i, o := range b.outcomes {
		w := b.witnesses[i]
		endsAgree := b.Transfer || o.Extra <= 0 && o.Tau == b.delivered[i]
		if o.Tau+o.Extra != w.sent || !endsAgree || o.Failed == w.answers[o.Tau] {
			b.fail("τ is not what was sent, or the ends disagree on it")
		}
	}
}

func (b *rig) auditSymbols() {
	var sent, arrived uint64
	for _, w := range b.witnesses[:len(b.outcomes)] {
		sent += uint64(w.sent)
		arrived += uint64(len(w.arrived))
	}
	totals := b.receiver.Totals()
	sumsAgree := sent == b.sender.Symbols() && totals.Delivered+totals.Late == arrived+b.late
	partsAgree := b.Transfer || totals.Late == b.late && totals.Answered-totals.Missing == arrived
	if !sumsAgree || !partsAgree {
		b.fail("the symbols do not add up")
	}
}

func (b *rig) taus() (taus []int) {
	for _, o := range b.outcomes {
		taus = append(taus, o.Tau)
	}
	return taus
}

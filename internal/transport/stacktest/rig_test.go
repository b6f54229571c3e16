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

func play(t *testing.T, s scenario) *rig {
	t.Helper()
	if testing.Short() {
		t.Skip("the rig has one goroutine, so the race detector has nothing to find")
	}
	s.InFlight, s.Window, s.SymbolSize = cmp.Or(s.InFlight, 4096), cmp.Or(s.Window, 1000), cmp.Or(s.SymbolSize, 4)
	s.Overhead, s.Timeout, s.RoundTrip = 28+seal.Overhead, time.Hour, s.forward.delay+s.back.delay
	if s.start > 0 { // It would find the queue full.
		s.RoundTrip += s.forward.queue
	}
	if s.emulated == nil {
		s.emulated = channel.Independent(0)
	}
	b := &rig{scenario: s, t: t, witnesses: make([]witness, s.messages), emulator: tx.NewEmulator(s.emulated, s.seed, s.InFlight)}
	for i, f := range []faults{s.forward, s.back} {
		secret := bytes.Repeat([]byte{byte(i)}, 32)
		b.ends[i] = end{wire: newWire(f, s.seed, uint64(i)), sealer: seal.NewSealer(secret, seal.Data, 1), opener: seal.NewOpener(secret, seal.Data)}
	}
	var err error
	b.sender, err = tx.New(s.Config, b)
	b.must(err)
	b.receiver = rx.New(rx.Config{Code: s.Code, Schedule: s.Schedule, SymbolSize: s.SymbolSize, InFlight: s.InFlight, Messages: s.messages, RoundTrip: s.RoundTrip, Transfer: s.Transfer})
	for b.now < s.start {
		b.now = max(b.now+100*time.Microsecond, b.beside(b))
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
	b.now = max(b.now+100*time.Microsecond, min(next, wake))
}

func (b *rig) arrive(e *end, take func(counter uint64, body []byte)) {
	for ; len(e.flights) > 0 && e.flights[0].due <= b.now; e.flights = e.flights[1:] {
		switch body, counter, err := e.opener.Open(nil, e.flights[0].data); {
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
	e.flights = e.carry(e.flights, now, flight{data: e.sealer.Seal(appendBody(e.sealer.Begin(nil)))})
}

func (b *rig) Next(message uint64) ([]byte, bool) {
	if message == b.messages {
		return nil, false
	}
	if b.enough {
		return nil, false
	}
	return payload(b.scenario, message), true
}

func (b *rig) Done(_ []byte, o tx.Outcome) { b.outcomes = append(b.outcomes, o) }

func (b *rig) Symbol(s *proto.Symbol) {
	w := &b.witnesses[s.Message]
	if w.sent++; s.N != w.sent {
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
		if w := &b.witnesses[s.Message]; s.N > w.answered {
			w.arrived = append(w.arrived, s.N)
		} else {
			if b.late++; b.Transfer {
				w.lateOnes = append(w.lateOnes, s.N)
			}
		}
	}
	b.must(b.receiver.Receive(b.now, counter, body))
	b.receiver.Flush(b.now, b.Window, b.feedback)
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
		if w.answers[a.N] = first; !w.acked {
			w.answered, w.acked = max(w.answered, a.N), first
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
	for msg, ok := b.receiver.Next(); ok; msg, ok = b.receiver.Next() {
		if msg.Decoder != nil {
			if data, err := msg.Decoder.Decode(); err != nil || !bytes.Equal(data, payload(b.scenario, msg.Number)) {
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
	if uint64(len(b.outcomes)) != b.sender.Started() || !b.enough && b.sender.Started() != b.messages || len(b.delivered) != len(b.outcomes) {
		b.fail("a started message was not counted")
	}
	var sent, arrived uint64
	for i, o := range b.outcomes {
		w := b.witnesses[i]
		if o.Tau+o.Extra != w.sent || !b.Transfer && (o.Extra > 0 || o.Tau != b.delivered[i]) || o.Failed == w.answers[o.Tau] {
			b.fail("τ is not what was sent, or the ends disagree on it")
		}
		sent, arrived = sent+uint64(w.sent), arrived+uint64(len(w.arrived))
	}
	if totals := b.receiver.Totals(); sent != b.sender.Symbols() || totals.Delivered+totals.Late != arrived+b.late ||
		!b.Transfer && (totals.Late != b.late || totals.Answered-totals.Missing != arrived) {
		b.fail("the symbols do not add up")
	}
	for _, e := range b.ends {
		if len(e.flights) == 0 && (e.rejected != e.corrupted || e.duplicates != e.duplicated) {
			b.fail("a damaged or duplicate datagram was not counted as such")
		}
	}
}

func (b *rig) taus() (taus []int) {
	for _, o := range b.outcomes {
		taus = append(taus, o.Tau)
	}
	return taus
}

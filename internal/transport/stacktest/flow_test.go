package stacktest

import (
	"cmp"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// flowSymbol is the size of a flow's symbols. The wire is charged for full packets all the same.
	flowSymbol = 1
	// flowOverhead is what an IP packet holds besides a body.
	flowOverhead = 28 + seal.Overhead
	// fullPayload is the payload of a packet of 1500 bytes.
	fullPayload = 1500 - flowOverhead - proto.SymbolHeaderSize
	// clockOffset is how far the receiver's clock is ahead.
	clockOffset = time.Hour
)

// flowConfig is a run whose pace is under test.
type flowConfig struct {
	// measurement sends messages of 8 symbols of 64 bytes, and otherwise it is a transfer.
	measurement bool
	oldReceiver bool
	bytes       float64 // to send, or zero for no end
	rate        float64
	noBreaker   bool
	start       time.Duration
	interval    time.Duration // between messages
	timeout     time.Duration // or zero for none
}

// payload returns the bytes that each symbol stands for.
func (c flowConfig) payload() int {
	if c.measurement {
		return 64
	}
	return fullPayload
}

func (c flowConfig) packetSize() int { return c.payload() + proto.SymbolHeaderSize + flowOverhead }

// flow joins the two machines without sealing or payloads, and so is fast enough for many paths.
type flow struct {
	flowConfig
	t             *testing.T
	forward, back *wire
	payload       int
	message       []byte
	now           time.Duration

	sender   *tx.Machine
	receiver *rx.Machine
	flights  [2][]flight
	counters [2]uint64
}

func newFlow(t *testing.T, c flowConfig, forward, back *wire) *flow {
	if testing.Short() {
		t.Skip("a flow has one goroutine, so the race detector has nothing to find")
	}
	f := &flow{flowConfig: c, t: t, forward: forward, back: back, payload: c.payload()}
	code, inFlight := erasure.Code{K: 256}, 2000
	if c.measurement {
		code.K = 8
		inFlight = proto.MaxInFlight
	}
	if c.bytes > 0 && !c.measurement { // As a real transfer does, it spreads the bytes evenly over its messages.
		symbols := int(c.bytes)/f.payload + 1
		messages := (symbols + code.K - 1) / code.K
		code.K = (symbols + messages - 1) / messages
	}
	f.message = make([]byte, code.K*flowSymbol)
	roundTrip := forward.delay + back.delay + (forward.hold+back.hold)/2 + max(0, forward.busy-c.start)
	f.receiver = rx.New(rx.Config{
		Code:          code,
		SymbolSize:    flowSymbol,
		InFlight:      inFlight,
		Messages:      proto.MaxMessages,
		RoundTrip:     roundTrip,
		Transfer:      !c.measurement,
		TimedFeedback: !c.oldReceiver,
	})
	var err error
	f.sender, err = tx.New(tx.Config{
		Code:       code,
		SymbolSize: flowSymbol,
		Padding:    f.payload - flowSymbol,
		Overhead:   flowOverhead,
		Transfer:   !c.measurement,
		InFlight:   inFlight,
		Window:     flowWindow,
		Rate:       c.rate,
		NoBreaker:  c.noBreaker,
		RoundTrip:  roundTrip,
		SlowRate:   handshakeRate(forward.faults, back.faults),
		Interval:   c.interval,
		Timeout:    cmp.Or(c.timeout, time.Hour),
	}, f)
	f.must(err)
	return f
}

// handshakeRate is what the spread of a handshake's packets shows: a queue that is slow in both directions.
func handshakeRate(forward, back faults) float64 {
	const slow = 1e6
	faster := max(forward.rateAt(0), back.rateAt(0))
	if forward.police || faster > slow {
		return 0
	}
	return max(faster, 32e3) / 8
}

// flowWindow is what a receiver with the usual buffers grants.
const flowWindow = 1000

func (f *flow) must(err error) {
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *flow) Next(message uint64) ([]byte, bool) {
	if f.bytes > 0 && float64(message)*float64(len(f.message)*f.payload) >= f.bytes {
		return nil, false
	}
	return f.message, true
}

func (*flow) Done([]byte, tx.Outcome) {}

func (f *flow) Symbol(s *proto.Symbol) { f.put(0, s.Append, f.payload-flowSymbol) }

func (f *flow) Poll(p *proto.Poll) { f.put(0, p.Append, 0) }

func (f *flow) feedback(fb *proto.Feedback) { f.put(1, fb.Append, 0) }

// put sends the counter and the body. The wire is told of the rest of the datagram.
func (f *flow) put(direction int, appendBody func([]byte) []byte, padding int) {
	const counterSize = 8
	data := appendBody(binary.BigEndian.AppendUint64(make([]byte, 0, 32), f.counters[direction]))
	f.counters[direction]++
	w := [2]*wire{f.forward, f.back}[direction]
	omitted := padding + seal.Overhead - counterSize
	f.flights[direction] = w.carry(f.flights[direction], f.now, flight{data: data, omitted: omitted})
}

func (f *flow) arrive(direction int, take func(due time.Duration, counter uint64, body []byte) error) {
	flights := &f.flights[direction]
	for len(*flights) > 0 && (*flights)[0].due <= f.now {
		arrived := (*flights)[0]
		*flights = (*flights)[1:]
		f.must(take(arrived.due, binary.BigEndian.Uint64(arrived.data), arrived.data[8:]))
	}
}

// step lets both ends act, and returns when they want to again.
func (f *flow) step(now time.Duration) time.Duration {
	if now < f.start {
		return f.start
	}
	f.now = now
	f.arrive(0, func(due time.Duration, counter uint64, body []byte) error {
		return f.receiver.Receive(due+clockOffset, counter, body)
	})
	next := f.receiver.Advance(now+clockOffset) - clockOffset
	for msg, ok := f.receiver.Next(); ok; msg, ok = f.receiver.Next() {
		f.receiver.Release(msg)
	}
	f.receiver.Flush(now+clockOffset, flowWindow, f.feedback)
	f.arrive(1, func(due time.Duration, counter uint64, body []byte) error {
		return f.sender.Receive(due-f.start, counter, body)
	})
	wake, err := f.sender.Advance(now-f.start, f)
	f.must(err)
	next = min(next, wake+f.start)
	for _, flights := range f.flights {
		if len(flights) > 0 {
			next = min(next, flights[0].due)
		}
	}
	return next
}

// useful returns the bits of payload that have raised a rank.
func (f *flow) useful() float64 {
	totals := f.receiver.Totals()
	return float64(totals.Delivered-totals.Redundant) * float64(8*f.payload)
}

// stepper acts at a time, and returns when it wants to again.
type stepper func(now time.Duration) time.Duration

func after(end time.Duration) func(time.Duration) bool {
	return func(now time.Duration) bool { return now >= end }
}

// runUntil steps everything that shares a link, as often as real timers would, until done says so.
func runUntil(from time.Duration, done func(now time.Duration) bool, steps ...stepper) time.Duration {
	const timerResolution = ms / 2
	now := from
	for !done(now) {
		next := now + time.Second
		slices.Reverse(steps) // Whoever always went first would always win the last place in a queue.
		for _, step := range steps {
			next = min(next, step(now))
		}
		now = max(now+timerResolution, next)
	}
	return now
}

// twoWay is both directions of a path.
type twoWay struct{ forward, back faults }

// outcome is how a flow fared alone.
type outcome struct {
	*flow
	took time.Duration
}

func (o outcome) megabits() float64 { return o.useful() / o.took.Seconds() / 1e6 }

func (o outcome) overflow() float64 {
	return float64(o.forward.overflowed) / float64(o.forward.offered)
}

// alone runs a flow to its end, or for so long.
func alone(t *testing.T, path twoWay, c flowConfig, seed uint64, longest time.Duration) outcome {
	f := newFlow(t, c, newWire(path.forward, seed, 0), newWire(path.back, seed, 1))
	return outcome{f, f.runTo(0, cmp.Or(longest, 10*time.Minute))}
}

// runTo runs a flow that is alone on its path until it ends or a time has come, and returns the time then.
func (f *flow) runTo(from, until time.Duration) time.Duration {
	done := func(now time.Duration) bool { return f.sender.Finished() || now >= until }
	return runUntil(from, done, f.step)
}

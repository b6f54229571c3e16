package stacktest

import (
	"math"
	"testing"
	"time"
)

// CUBIC's constants, from RFC 9438.
const (
	cubicC    = 0.4
	cubicBeta = 0.7
	// fastConvergence is (1 + β) / 2.
	fastConvergence = 0.85
	// renoGrowth is 3 (1 − β) / (1 + β), the segments that the window gains in a round trip at least.
	renoGrowth = 0.53
)

// ackBurst is how many segments leave together, as delayed acknowledgements release them.
const ackBurst = 3

// cubic is a TCP CUBIC flow (RFC 9438) that shares a rig's bottleneck.
type cubic struct {
	window, peak, plateau float64
	epoch, recovery       time.Duration
	flights               []flight // an empty one was lost
	delivered             int
}

// step takes the acknowledgements that are due and fills the window. It returns when the next is due.
func (c *cubic) step(now time.Duration, w *wire) time.Duration {
	for len(c.flights) > 0 && c.flights[0].due <= now {
		switch {
		case c.flights[0].data != nil:
			c.delivered++
			c.grow(now)
		case now > c.recovery:
			c.reduce(now, 2*w.delay+w.queue)
		}
		c.flights = c.flights[1:]
	}
	segment := make([]byte, 1472)
	for float64(len(c.flights)+1) <= c.window {
		for range ackBurst {
			c.send(now, w, segment)
		}
	}
	return c.flights[0].due
}

func (c *cubic) send(now time.Duration, w *wire, segment []byte) {
	carried := w.carry(nil, now, flight{data: segment})
	sent := flight{due: w.busy + w.delay}
	if len(carried) > 0 {
		sent = carried[0]
	}
	sent.due += w.delay
	c.flights = append(c.flights, sent)
}

func (c *cubic) reduce(now, roundTrip time.Duration) {
	if c.peak > c.window {
		c.peak = fastConvergence * c.window
	} else {
		c.peak = c.window
	}
	c.window = max(2, cubicBeta*c.window)
	c.epoch = now
	c.recovery = now + roundTrip
	c.plateau = math.Cbrt((c.peak - c.window) / cubicC)
}

func (c *cubic) grow(now time.Duration) {
	if c.peak == 0 {
		c.window++
		return
	}
	target := cubicC*math.Pow((now-c.epoch).Seconds()-c.plateau, 3) + c.peak
	c.window += max(min(target-c.window, c.window/2), renoGrowth) / c.window
}

func TestTransferSharesALinkWithTCP(t *testing.T) {
	for _, f := range []faults{
		{rate: 100e6, delay: 50 * ms, queue: 50 * ms},
		{rate: 20e6, delay: 30 * ms, queue: 100 * ms},
	} {
		for _, lead := range []time.Duration{-5 * time.Second, 0, 5 * time.Second} {
			share := shareBesideTCP(t, both(f), lead)
			if !(share > 0.28 && share < 0.72) {
				t.Errorf("with a lead of %v the transfer got %.2f of %+v", lead, share, f)
			}
		}
	}
}

// shareBesideTCP returns the transfer's share in the first 20 s that both flows run.
func shareBesideTCP(t *testing.T, path twoWay, lead time.Duration) float64 {
	forward, back := newWire(path.forward, 1, 0), newWire(path.back, 1, 1)
	tcp := cubic{window: 10}
	stepTCP := func(now time.Duration) time.Duration { return tcp.step(now, forward) }
	runUntil(0, after(-lead), stepTCP)
	transfer := newFlow(t, flowConfig{start: max(0, -lead)}, forward, back)
	runUntil(0, after(lead), transfer.step)

	ours, theirs := transfer.useful(), tcp.delivered
	runUntil(lead.Abs(), after(lead.Abs()+20*time.Second), transfer.step, stepTCP)
	ours = (transfer.useful() - ours) / (8 * fullPayload)
	return ours / (ours + float64(tcp.delivered-theirs))
}

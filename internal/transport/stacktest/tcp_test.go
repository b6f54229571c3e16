package stacktest

import (
	"math"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
)

// cubic is a TCP CUBIC flow (RFC 9438) that shares a rig's bottleneck.
type cubic struct {
	window, peak, plateau float64
	epoch, recovery       time.Duration
	flights               []flight // an empty one was lost
	delivered             int
}

func (c *cubic) step(now time.Duration, w *wire) time.Duration {
	for ; len(c.flights) > 0 && c.flights[0].due <= now; c.flights = c.flights[1:] {
		switch {
		case c.flights[0].data != nil:
			c.delivered++
			c.grow(now)
		case now > c.recovery:
			if c.peak > c.window { // fast convergence
				c.peak = 0.85 * c.window
			} else {
				c.peak = c.window
			}
			c.window = max(2, 0.7*c.window)
			c.epoch, c.recovery, c.plateau = now, now+2*w.delay+w.queue, math.Cbrt((c.peak-c.window)/0.4)
		}
	}
	for segment := make([]byte, 1472); float64(len(c.flights)+3) <= c.window+2; {
		for range 3 { // in small bursts, as delayed acknowledgements release them
			sent := append(w.carry(nil, now, flight{data: segment}), flight{due: w.busy + w.delay})[0]
			sent.due += w.delay
			c.flights = append(c.flights, sent)
		}
	}
	return c.flights[0].due
}

func (c *cubic) grow(now time.Duration) {
	if c.peak == 0 {
		c.window++
		return
	}
	target := 0.4*math.Pow((now-c.epoch).Seconds()-c.plateau, 3) + c.peak
	c.window += max(min(target-c.window, c.window/2), 0.53) / c.window
}

func TestTransferSharesALinkWithTCP(t *testing.T) {
	path := faults{rate: 100e6, queue: 50 * ms, delay: 25 * ms}
	for _, lead := range []time.Duration{-5 * time.Second, 0, 5 * time.Second} {
		var (
			tcp          = cubic{window: 10}
			ours, theirs float64
			measuring    bool
		)
		beside := func(b *rig) time.Duration {
			shared := b.now - lead.Abs()
			if shared >= 0 && !measuring || shared >= 20*time.Second && !b.enough {
				ours, theirs = float64(b.receiver.Totals().Delivered)-ours, float64(tcp.delivered)-theirs
				measuring, b.enough = true, measuring
			}
			if b.now < lead {
				return lead
			}
			return tcp.step(b.now, b.ends[0].wire)
		}
		play(t, scenario{
			Config:   tx.Config{Code: erasure.Code{K: 64}, Transfer: true, SymbolSize: 1429, InFlight: 300},
			messages: 5000, forward: path, back: path, beside: beside, start: max(0, -lead),
		})
		t.Logf("lead %v: share %.2f", lead, ours/(ours+theirs))
		if share := ours / (ours + theirs); !(share > 0.28 && share < 0.72) {
			t.Errorf("with a lead of %v the transfer got %.2f of the link", lead, share)
		}
	}
}

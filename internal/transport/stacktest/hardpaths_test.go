package stacktest

import (
	"testing"
	"time"
)

func TestHeavyLossNeverCollapsesATransfer(t *testing.T) {
	const rate, bytes, mostSlowdown = 5e6, 600e3, 3
	for _, loss := range []float64{0.5, 0.8} {
		path := both(faults{rate: rate, queue: 100 * ms, delay: 40 * ms, loss: loss}).withBack(rate, 0)
		least := time.Duration(8 * bytes / rate / (1 - loss) * float64(time.Second))
		for seed := range uint64(30) {
			if o := alone(t, path, flowConfig{bytes: bytes}, seed, 0); o.took > mostSlowdown*least {
				t.Errorf("at a loss of %v, seed %d took %v, where the link needs %v", loss, seed, o.took, least)
			}
		}
	}
}

func TestDeepTokenBucketHardlyOverflows(t *testing.T) {
	const rate, bucketPackets = 1e6, 200
	for _, roundTrip := range []time.Duration{10 * ms, 20 * ms, 40 * ms} {
		bucket := time.Duration(bucketPackets * 1500 * 8 / rate * float64(time.Second))
		path := both(faults{rate: rate, queue: bucket, delay: roundTrip, police: true})
		o := alone(t, path, flowConfig{bytes: 2e6}, 1, 0)
		if o.overflow() > 0.25 || o.megabits() < 0.85 {
			t.Errorf("at %v: %.2f Mbit/s with %.2f overflow", roundTrip, o.megabits(), o.overflow())
		}
	}
}

func TestPollsTakeLittleOfASlowLink(t *testing.T) {
	c := flowConfig{bytes: 5e6}
	o := alone(t, both(faults{rate: 5e6, queue: 100 * ms, delay: 40 * ms}), c, 1, 0)
	symbolBits := float64(o.sender.Symbols()) * float64(8*c.packetSize())
	if share := 1 - symbolBits/o.forward.passedBits; share <= 0 || share > 0.006 {
		t.Errorf("they take %.4f", share)
	}
}

func TestHeartbeatFitsAShortTimeout(t *testing.T) {
	const timeout = 150 * ms
	c := flowConfig{measurement: true, interval: 500 * ms, timeout: timeout}
	path := faults{rate: 100e6, queue: 50 * ms, delay: ms}
	f := newFlow(t, c, newWire(path, 1, 0), newWire(path, 1, 1))
	var lastSent, longestSilence time.Duration
	runUntil(0, after(3*time.Second), func(now time.Duration) time.Duration {
		before := f.counters[0]
		next := f.step(now)
		if f.counters[0] > before {
			longestSilence = max(longestSilence, now-lastSent)
			lastSent = now
		}
		return next
	})
	if longestSilence == 0 || longestSilence > timeout/4 {
		t.Errorf("the sender was silent for %v", longestSilence)
	}
}

func TestCoarseClockKeepsUpThePace(t *testing.T) {
	const tick = 15625 * time.Microsecond
	path := faults{rate: 12e6, queue: 100 * ms, delay: 40 * ms}
	for _, rate := range []float64{10e6, 0} {
		f := newFlow(t, flowConfig{rate: rate}, newWire(path, 1, 0), newWire(path, 1, 1))
		took := runUntil(0, after(10*time.Second), func(now time.Duration) time.Duration {
			return max(f.step(now), now).Truncate(tick) + tick
		})
		if o := (outcome{f, took}); o.megabits() < 9 {
			t.Errorf("at a rate of %v it gives %.1f Mbit/s", rate, o.megabits())
		}
	}
}

package stacktest

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/proto"
)

// both returns a path that is the same in both directions. Its delay is the round trip.
func both(f faults) twoWay {
	f.delay /= 2
	return twoWay{f, f}
}

func (p twoWay) withBack(rate, loss float64) twoWay {
	p.back.rate = rate
	p.back.steps = nil
	p.back.loss = loss
	return p
}

var policer = both(faults{rate: 20e6, delay: 30 * ms, police: true, queue: 20 * ms})

var fading = both(faults{
	rate: 50e6, delay: 20 * ms, queue: 50 * ms, loss: 0.01, hold: 8 * ms, fade: fade{500 * ms, 50 * ms, 0.6},
})

// namedPaths are those of lab/paths, with the least Mbit/s and the most overflow. Set-up and close are left out.
var namedPaths = []struct {
	name               string
	megabytes          float64
	path               twoWay
	megabits, overflow float64
}{
	{"steady", 100, both(faults{rate: 100e6, delay: 50 * ms, queue: 50 * ms}), 92, 0.01},
	{"steady at 50%", 50, both(faults{rate: 100e6, delay: 50 * ms, queue: 50 * ms, loss: 0.5}), 43, 0.01},
	{"fading", 40, fading, 40, 0.01},
	{"jitter", 40, both(faults{
		rate: 50e6, delay: 50 * ms, queue: 200 * ms, loss: 0.01, hold: 30 * ms,
	}).withBack(50e6, 0), 42, 0.01},
	{"cellular", 30, both(faults{
		rate: 1e6, steps: []float64{40, 8, 25, 4, 60}, stepTime: 1500 * ms,
		delay: 60 * ms, queue: 400 * ms, hold: 15 * ms, loss: 0.005,
	}).withBack(5e6, 0), 17.5, 0.08},
	{"low orbit", 80, both(faults{
		rate: 1e6, steps: []float64{100, 60, 140}, stepTime: 3 * time.Second,
		delay: 40 * ms, queue: 100 * ms, hold: 12 * ms, loss: 0.005, fade: fade{3 * time.Second, 150 * ms, 1},
	}).withBack(10e6, 0), 72, 0.01},
	{"geostationary", 50, both(faults{
		rate: 50e6, delay: 600 * ms, queue: 300 * ms, loss: 0.02,
	}).withBack(3e6, 0.02), 35, 0.03},
	{"policer", 20, policer, 18, 0.08},
	{"narrow return", 15, both(faults{
		rate: 20e6, delay: 40 * ms, queue: 200 * ms, loss: 0.05,
	}).withBack(64e3, 0), 16, 0.01},
	{"shallow queue", 50, both(faults{rate: 100e6, delay: 50 * ms, queue: 3 * ms, loss: 0.1}), 74, 0.05},
	{"long and fast", 100, both(faults{rate: 400e6, delay: 150 * ms, queue: 50 * ms, loss: 0.01}), 230, 0.05},
}

// medians returns those of three seeds.
func medians(t *testing.T, path twoWay, c flowConfig) (megabits, overflow float64) {
	var rates, overflows []float64
	for seed := range uint64(3) {
		o := alone(t, path, c, seed, 0)
		rates = append(rates, o.megabits())
		overflows = append(overflows, o.overflow())
	}
	return median(rates), median(overflows)
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func TestNamedPaths(t *testing.T) {
	const oldShare = 0.85 // of the rate. Without the receiver's clock, a queue on the way back can pass for one ahead.
	for _, c := range namedPaths {
		megabits, overflow := medians(t, c.path, flowConfig{bytes: c.megabytes * 1e6})
		old, _ := medians(t, c.path, flowConfig{bytes: c.megabytes * 1e6, oldReceiver: true})
		if megabits < c.megabits || overflow > c.overflow || old < oldShare*c.megabits {
			t.Errorf("%s: %.1f Mbit/s with %.3f overflow, and %.1f to an old receiver", c.name, megabits, overflow, old)
		}
	}
}

func TestFindingsTellOwnLossFromThePaths(t *testing.T) {
	steady := both(faults{rate: 20e6, delay: 30 * ms, queue: 50 * ms, loss: 0.1})
	for name, c := range map[string]struct {
		path            twoWay
		rate            float64
		filled, ownLoss bool
	}{
		"random loss":      {steady, 0, true, false},
		"fades":            {fading, 0, true, false},
		"a policer":        {policer, 0, true, true},
		"a rate that fits": {steady, 10e6, false, false},
		"too high a rate":  {steady, 30e6, true, false},
	} {
		for seed := range uint64(5) {
			found := alone(t, c.path, flowConfig{rate: c.rate}, seed, 5*time.Second).sender.Findings()
			share, roundTrip := 8*found.Bottleneck/c.path.forward.rate, 2*c.path.forward.delay
			rateFits := c.filled && math.Abs(share-1) < 0.15 || !c.filled && share == 0
			if !rateFits || c.ownLoss != (found.OwnLosses > 0) || (found.MinRoundTrip-roundTrip).Abs() > 3*ms {
				t.Errorf("%s, seed %d: %+v", name, seed, found)
			}
		}
	}
}

func TestMeasurementHardlyOverflowsAPolicer(t *testing.T) {
	for _, rate := range []float64{10e6, 14e6, 17e6, 20e6, 24e6} {
		path := policer
		path.forward.rate = rate
		o := alone(t, path, flowConfig{measurement: true, bytes: 20_000 * 8 * 64}, 1, 0)
		const bits = 20_000 * 8 * 8 * (64 + proto.SymbolHeaderSize + flowOverhead)
		totals := o.receiver.Totals()
		loss := float64(totals.Missing) / float64(totals.Answered)
		if loss > 0.01 || bits/o.took.Seconds() < 0.75*rate {
			t.Errorf("at %v bit/s, %.4f were lost in %v", rate, loss, o.took)
		}
	}
}

func TestTwoTransfersShareALink(t *testing.T) {
	var imbalances []float64
	for _, f := range []faults{
		{rate: 50e6, delay: 50 * ms, queue: 50 * ms},
		{rate: 50e6, delay: 50 * ms, queue: 50 * ms, loss: 0.2},
		{rate: 20e6, delay: 20 * ms, queue: 300 * ms},
	} {
		for lead := time.Duration(0); lead <= 6*time.Second; lead += time.Second {
			path := both(f)
			forward, back := newWire(path.forward, 1, 0), newWire(path.back, 1, 1)
			first := newFlow(t, flowConfig{}, forward, back)
			runUntil(0, after(lead), first.step)
			second, ahead := newFlow(t, flowConfig{start: lead}, forward, back), first.useful()
			runUntil(lead, after(lead+20*time.Second), first.step, second.step)
			ratio := (first.useful() - ahead) / second.useful()
			imbalances = append(imbalances, max(ratio, 1/ratio))
		}
	}
	if median(imbalances) > 1.3 || slices.Max(imbalances) > 2 {
		t.Errorf("the faster transfer is ahead by the factors %.2f", imbalances)
	}
}

// Single runs differ widely here, because a burst that lasts for a number of packets also takes the polls.
func TestLongBurstsLeaveMostOfTheLinkInUse(t *testing.T) {
	const rate = 20e6
	path := both(faults{rate: rate, queue: 50 * ms, delay: 50 * ms, loss: 0.2, burst: 20})
	for packetSize, c := range map[float64]flowConfig{135: {measurement: true}, 1500: {}} {
		var shares []float64
		for seed := range uint64(15) {
			o := alone(t, path, c, seed, 8*time.Second)
			shares = append(shares, float64(o.sender.Symbols())*(1-o.overflow())*8*packetSize/rate/o.took.Seconds())
		}
		t.Logf("packets of %v bytes: median %.2f, least %.2f", packetSize, median(shares), slices.Min(shares))
		if median(shares) < 0.65 || slices.Min(shares) < 0.3 {
			t.Error("that is too little")
		}
	}
}

func TestStallsAreNotTakenForAQueueThatAPolicerLacks(t *testing.T) {
	for _, stall := range []time.Duration{8 * ms, 15 * ms, 40 * ms} {
		for _, every := range []time.Duration{230 * ms, 710 * ms, 1930 * ms} {
			path := policer
			path.forward.stall = stall
			path.forward.stallEvery = every
			o := alone(t, path, flowConfig{bytes: 20e6}, 1, 0)
			t.Logf("%v every %v: %.1f Mbit/s with %.3f overflow", stall, every, o.megabits(), o.overflow())
			if o.megabits() < 16 || o.overflow() > 0.1 {
				t.Error("that is too slow, or too much")
			}
		}
	}
}

func TestLongerRouteIsNotTakenForAQueue(t *testing.T) {
	for _, detour := range []time.Duration{12 * ms, 55 * ms} {
		for _, loss := range []float64{0, 0.3} {
			before := faults{rate: 20e6, queue: 100 * ms, delay: 50 * ms, loss: loss, hold: ms}
			longer := before
			longer.delay += 2 * detour
			before.detour = detour
			before.detourAt = 2 * time.Second
			want, _ := medians(t, both(longer), flowConfig{bytes: 20e6})
			got, _ := medians(t, both(before), flowConfig{bytes: 20e6})
			t.Logf(
				"%v more each way, at %v loss: %.1f Mbit/s, and %.1f on that route all along",
				detour,
				loss,
				got,
				want,
			)
			if got < 0.92*want {
				t.Error("that is too slow")
			}
		}
	}
}

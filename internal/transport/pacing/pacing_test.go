package pacing

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestRandomLossSlowsNothing(t *testing.T) {
	for loss, share := range map[float64]float64{0: 0.97, 0.1: 0.95, 0.5: 0.85, 0.8: 0.65} {
		for seed := range uint64(5) {
			p := steadyPath()
			p.loss = loss
			f := newFlow(p, Config{}, seed)
			f.run(5 * time.Second)
			if o := f.run(10 * time.Second); o.share < share || o.overflow > 0 {
				t.Errorf("at a loss of %v, seed %d: %+v", loss, seed, o)
			}
		}
	}
}

func TestRateOutlastsADrainAndFollowsASlowerLink(t *testing.T) {
	f := settled(steadyPath())
	f.runTo(drain)
	f.runTo(cruise)
	for range 4 {
		f.run(50 * ms)
		if !near(f.rate, megabyte, 0.02) {
			t.Fatalf("after a drain the rate is %.0f", f.rate)
		}
	}
	f.path.rate /= 2
	f.path.queue = time.Minute
	f.run(5 * time.Second)
	if !near(f.rate, megabyte/2, 0.05) {
		t.Errorf("on half the link the rate is %.0f", f.rate)
	}
}

func TestRateOutlastsASenderWithLittleToSend(t *testing.T) {
	f := settled(steadyPath())
	f.offered = megabyte / 10
	f.run(ms * 500)
	if took := f.runTo(probe); took < time.Minute || !near(f.rate, megabyte, 0.05) {
		t.Errorf("it probed after %v, and the rate is %.0f", took, f.rate)
	}
}

func TestPaceKeepsUnderAPolicer(t *testing.T) {
	for _, loss := range []float64{0, 0.3} {
		p := policedPath()
		p.loss = loss
		if o := settled(p).run(20 * time.Second); o.share < 0.85 || o.overflow > 0.12 {
			t.Errorf("at a loss of %v: %+v", loss, o)
		}
	}
}

func TestMeasurementKeepsClearOfAPolicer(t *testing.T) {
	f := newFlow(policedPath(), Config{Gentle: true}, 1)
	f.runTo(cruise)
	f.run(200 * ms)
	if f.Rate() > 0.97*megabyte {
		t.Errorf("it cruises at %.0f", f.Rate())
	}
	if o := f.run(time.Minute); o.share < 0.85 || o.overflow > 0.005 {
		t.Errorf("%+v", o)
	}
}

func TestRateOfAFullBucketIsForgotten(t *testing.T) {
	p := policedPath()
	p.queue = 3 * time.Second
	f := newFlow(p, Config{}, 1)
	f.runTo(cruise)
	f.runTo(cruise)
	for _, s := range f.recent {
		if s.leaving > 3*megabyte {
			t.Errorf("a rate of %.0f would return with the next doubt about the ceiling", s.leaving)
		}
	}
}

func TestBlackoutLeavesPartOfTheRate(t *testing.T) {
	f := newFlow(steadyPath(), Config{}, 1)
	f.run(150 * ms)
	before := f.rate
	f.span = span{{}, {SentAt: 50 * ms, RoundTrip: 50 * ms, Bytes: 100 * datagram, Expected: 100}}
	f.ceiling = newCeiling()
	f.learn(f.cycle.sending)
	if f.rate < before/10 {
		t.Errorf("one sample took the rate from %.0f to %.0f", before, f.rate)
	}
}

// withQueue returns a cruising transfer whose latest poll has waited.
func withQueue(wait time.Duration) *flow {
	f := settled(steadyPath())
	f.runTo(cruise)
	f.delay.out.latest = f.delay.out.least() + wait
	return f
}

func TestCruiseYieldsToAQueueBeyondItsTarget(t *testing.T) {
	for wait, gain := range map[time.Duration]float64{10 * ms: 1, 30 * ms: 0.89, time.Second: 0.8} {
		if f := withQueue(wait); !near(f.Rate()/f.rate, gain, 0.03) {
			t.Errorf("behind %v the gain is %.2f", wait, f.Rate()/f.rate)
		}
	}
}

func TestSlowerSenderKeepsALongerQueue(t *testing.T) {
	fast, slow := withQueue(15*ms), withQueue(15*ms)
	fast.rate *= 10
	if fast.cruiseGain() >= slow.cruiseGain() {
		t.Errorf("the faster has a gain of %.2f, and the slower of %.2f", fast.cruiseGain(), slow.cruiseGain())
	}
}

func TestQueueCountsAgainstTheCeiling(t *testing.T) {
	p := steadyPath()
	p.queue = 8 * ms
	f := settled(p)
	if o := f.run(20 * time.Second); o.share < 0.9 || o.overflow > 0.02 {
		t.Errorf("%+v", o)
	}
	f = withQueue(12 * ms)
	f.ceiling.load = 1.3 * megabyte // which is a queue of 15 ms
	if f.Bottleneck() > 0.9*megabyte {
		t.Errorf("with the queue nearly full, it takes the path for %.0f", f.Bottleneck())
	}
}

func TestWindowStopsASenderThatHearsNothing(t *testing.T) {
	f := settled(steadyPath())
	f.runTo(cruise)
	f.path.back = time.Hour
	if o := f.run(time.Second); o.share < 0.1 || o.share > 0.15 {
		t.Errorf("it went on for %.2f s", o.share)
	}
}

func TestWindowGrowsOnlyWithWhatArrived(t *testing.T) {
	f := newFlow(steadyPath(), Config{}, 1)
	f.run(70 * ms)
	f.rate = 1000 * megabyte
	if f.Window() > 50*datagram {
		t.Errorf("after %d symbols the window is %.0f", f.arrived, f.Window())
	}
}

func TestWindowAllowsForWhatHoldsEchoesUp(t *testing.T) {
	for name, change := range map[string]func(*flow){
		"pauses":           func(f *flow) { f.delay.pause += 20 * ms },
		"lost echoes":      func(f *flow) { f.echoChance = 0.1 },
		"a standing queue": func(f *flow) { f.recent[len(f.recent)-1].leastQueue += 100 * ms },
	} {
		f := settled(steadyPath())
		before := f.Window()
		change(f)
		if f.Window() < before+30*datagram {
			t.Errorf("with %s it goes from %.0f to %.0f", name, before, f.Window())
		}
	}
}

func TestUsualLossLeavesOutAFade(t *testing.T) {
	p := steadyPath()
	p.loss = 0.1
	f := settled(p)
	f.path.loss = 0.9
	f.run(100 * ms)
	f.path.loss = 0.1
	f.run(100 * ms)
	if loss, known := f.UsualLoss(); !known || math.Abs(loss-0.1) > 0.05 {
		t.Errorf("it is %.2f", loss)
	}
}

func TestPaceStaysANumberWhateverTheReceiverSays(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		wild := func() uint64 { return random.Uint64() >> (14 + random.IntN(50)) }
		p := New(Config{Datagram: datagram, RoundTrip: 50 * ms})
		var e Echo
		for range 300 {
			e.SentAt += time.Duration(random.Int64N(int64(100 * ms)))
			e.RoundTrip = time.Duration(random.Int64N(int64(time.Second)))
			e.Now = max(e.Now, e.SentAt+e.RoundTrip)
			e.Bytes += 1 + random.Uint64N(100*datagram)
			e.BytesNow = e.Bytes
			e.ArrivedAt = time.Duration(wild())
			e.Expected = wild()
			e.Received = wild()
			p.Observe(e)
			if rate, window := p.Rate(), p.Window(); !(rate > 0 && window >= datagram) || math.IsInf(rate+window, 0) {
				t.Fatalf("seed %d: a rate of %v and a window of %v after %+v", seed, rate, window, e)
			}
		}
	}
}

func TestWindowHasRoomForABoldProbe(t *testing.T) {
	f := settled(steadyPath())
	f.cycle.sending = round{phase: probe, gain: 2.2}
	f.delay.pause = 0
	if needed := f.Rate() * f.MinRoundTrip().Seconds(); f.Window() < needed {
		t.Errorf("it is %.0f, and the probe needs %.0f", f.Window(), needed)
	}
}

func TestStallDoesNotOpenTheWindow(t *testing.T) {
	f := settled(steadyPath())
	before := f.Window()
	f.delay.pause = 2 * time.Second
	if f.Window() > 2*before {
		t.Errorf("it goes from %.0f to %.0f", before, f.Window())
	}
}

func TestTurnOutlastsATimersTickAndAFewDatagrams(t *testing.T) {
	for rate, least := range map[float64]time.Duration{10 * megabyte: 10 * ms, 20 * datagram: 150 * ms} {
		if f := settled(path{rate: rate, out: ms / 4, back: ms / 4, queue: time.Second}); f.turn < least {
			t.Errorf("at %.0f it is %v", rate, f.turn)
		}
	}
}

package pacing

import (
	"math"
	"testing"
	"time"
)

func TestStartupMultipliesTheRateEachRoundTrip(t *testing.T) {
	for roundTrip, growth := range map[time.Duration]float64{40 * ms: 10, 200 * ms: 100} {
		p := path{rate: 1000 * megabyte, out: roundTrip / 2, back: roundTrip / 2, queue: time.Second}
		f := newFlow(p, Config{}, 1)
		first := f.rate
		f.run(6 * roundTrip)
		if f.rate < growth*first {
			t.Errorf("in six round trips of %v it grew from %.0f to %.0f", roundTrip, first, f.rate)
		}
	}
}

func TestStartupBeginsAtWhatTheHandshakeShowed(t *testing.T) {
	f := newFlow(steadyPath(), Config{SlowRate: 5000}, 1)
	if f.Bottleneck() != 5000 {
		t.Errorf("it begins at %.0f", f.Bottleneck())
	}
}

func TestStartupEndsAtAQueueOrAtOverflow(t *testing.T) {
	for name, p := range map[string]path{"a queue": steadyPath(), "a policer": policedPath()} {
		if took := newFlow(p, Config{}, 1).runTo(drain); took > 400*ms {
			t.Errorf("at %s it took %v", name, took)
		}
	}
}

func TestStartupThatAFadeEndedIsTakenUpAgain(t *testing.T) {
	p := steadyPath()
	p.rate *= 50
	f := newFlow(p, Config{}, 1)
	f.run(120 * ms)
	f.path.loss = 0.8
	f.runTo(drain)
	f.path.loss = 0
	f.runTo(probe)
	if f.cycle.sending.gain < 2 {
		t.Errorf("the next probe has a gain of %.2f", f.cycle.sending.gain)
	}
}

func TestDrainEmptiesTheQueueOfAProbe(t *testing.T) {
	f := settled(steadyPath())
	f.runTo(drain)
	full := f.wait()
	f.runTo(cruise)
	if f.wait() > full/2 {
		t.Errorf("the queue went from %v to %v", full, f.wait())
	}
}

func TestProbesFindATenfoldRateQuickly(t *testing.T) {
	f := settled(steadyPath())
	f.runTo(probe)
	f.path.rate *= 10
	f.run(1300 * ms)
	if !near(f.rate, f.path.rate, 0.05) {
		t.Errorf("the rate is %.0f", f.rate)
	}
}

func TestProbesStaySmallOnASteadyPath(t *testing.T) {
	for gain, p := range map[float64]path{probeGain: steadyPath(), leastProbeGain: policedPath()} {
		p.queue /= 5
		f := settled(p)
		least := 2.0
		for range 5 {
			f.runTo(probe)
			least = min(least, f.cycle.sending.gain)
			f.runTo(drain)
		}
		if least != gain {
			t.Errorf("the least gain is %.2f on %+v", least, p)
		}
	}
}

func TestCruiseThatOverflowedIsRechecked(t *testing.T) {
	f := settled(steadyPath())
	f.ceiling.load = megabyte / 2
	s := sample{tally: tally{100, 50}, leaving: megabyte, load: megabyte}
	f.judge(round{phase: cruise, gain: 1}, s, math.Inf(1))
	if f.cycle.gain != 2 {
		t.Errorf("the next probe has a gain of %.2f", f.cycle.gain)
	}
}

func TestRefutedCeilingIsFollowedByABoldProbe(t *testing.T) {
	f := settled(steadyPath())
	f.judge(round{phase: drain, gain: drainGain}, sample{tally: tally{100, 100}, load: megabyte}, megabyte/2)
	if f.cycle.gain < 2 {
		t.Errorf("the next probe has a gain of %.2f", f.cycle.gain)
	}
}

func TestMeasurementIsWaryAfterOverflowUnlessLossesComeInBursts(t *testing.T) {
	for sc, want := range map[scatter]phase{{}: cruise, {seen: 3000, independent: 100}: probe} {
		p := New(Config{Datagram: datagram, RoundTrip: 50 * ms, Gentle: true})
		p.cycle = cycle{sending: round{phase: cruise}, gain: leastProbeGain, cruised: 2 * cruiseRounds}
		p.scatter = sc
		if got := p.nextPhase(); got != want {
			t.Errorf("with %+v the next phase is %d", sc, got)
		}
	}
}

func TestRoundOnASlowLinkHoldsSomeDatagrams(t *testing.T) {
	f := settled(path{rate: 10 * datagram, out: 5 * ms, back: 5 * ms, queue: 5 * time.Second})
	f.runTo(probe)
	before := f.sent
	f.runTo(drain)
	if f.sent-before < 4 {
		t.Errorf("a probe had %d", f.sent-before)
	}
}

func TestWatchingPacerTakesOverAtARate(t *testing.T) {
	f := newFlow(steadyPath(), Config{Fixed: true}, 1)
	f.offered = megabyte / 2
	if took := f.runTo(drain); took < time.Minute {
		t.Fatalf("it began to steer after %v", took)
	}
	f.offered = 0
	f.TakeOver(megabyte / 4)
	if f.Bottleneck() != megabyte/4 {
		t.Errorf("it begins at %.0f", f.Bottleneck())
	}
	f.run(3 * time.Second)
	if !near(f.rate, megabyte, 0.05) {
		t.Errorf("it goes on to %.0f", f.rate)
	}
}

func TestMeasurementStartsMoreSlowly(t *testing.T) {
	p := steadyPath()
	p.rate *= 100
	transfer, measurement := newFlow(p, Config{}, 1), newFlow(p, Config{Gentle: true}, 1)
	transfer.run(300 * ms)
	measurement.run(300 * ms)
	if measurement.rate > transfer.rate/2 {
		t.Errorf("it is at %.0f, and a transfer at %.0f", measurement.rate, transfer.rate)
	}
}

func TestStartupSampleOutlastsTheJitter(t *testing.T) {
	f := newFlow(steadyPath(), Config{}, 1)
	f.delay.jitter = 100 * ms
	f.run(100 * ms)
	if len(f.recent) > 0 {
		t.Errorf("it took %d samples within the jitter", len(f.recent))
	}
}

func TestProbeSoonFollowsStartup(t *testing.T) {
	f := newFlow(steadyPath(), Config{}, 1)
	f.runTo(cruise)
	if took := f.runTo(probe); took > 200*ms {
		t.Errorf("it took %v", took)
	}
}

func TestProbeThatMetAQueueHasNotGotThrough(t *testing.T) {
	f := settled(steadyPath())
	s := sample{tally: tally{100, 100}, sending: megabyte, leaving: megabyte, lastQueue: 20 * ms}
	f.judge(round{phase: probe, gain: probeGain}, s, math.Inf(1))
	if f.cycle.gain != probeGain {
		t.Errorf("the next has a gain of %.2f", f.cycle.gain)
	}
}

func TestLongPathShowsAQueueEarly(t *testing.T) {
	if p := New(Config{Datagram: datagram, RoundTrip: time.Second}); !p.queued(45 * ms) {
		t.Error("45 ms are no queue")
	}
}

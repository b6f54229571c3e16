package pacing

import (
	"testing"
	"time"
)

// believing returns the belief after a cycle of loads around a rate, on a path with some random loss and a limit.
func believing(loss, limit float64) *ceiling {
	const symbols = 2000
	b := newCeiling()
	for range 3 {
		for _, gain := range []float64{0.8, 1, 1.25} {
			load := gain * megabyte
			b.observe(load, tally{symbols, symbols * (1 - loss) * min(1, limit/load)}, false)
		}
	}
	return &b
}

func TestCeilingIsWhereLossGrowsWithTheLoad(t *testing.T) {
	for _, loss := range []float64{0, 0.25, 0.5} {
		if b := believing(loss, megabyte); !near(b.load, megabyte, 0.05) || !near(b.surviving, 1-loss, 0.05) {
			t.Errorf("with a limit and a loss of %v: %.0f, with %.2f surviving", loss, b.load, b.surviving)
		}
		if b := believing(loss, 100*megabyte); b.load < 5*megabyte {
			t.Errorf("with a loss of %v alone: %.0f", loss, b.load)
		}
	}
}

func TestNoRandomLossFallsBetweenThoseThatAreWeighed(t *testing.T) {
	for loss := 0.0; loss < 0.9; loss += 0.01 {
		if b := believing(loss, 100*megabyte); b.load < 2*megabyte {
			t.Errorf("a loss of %.2f is taken for a ceiling of %.0f", loss, b.load)
		}
	}
}

func TestFewSymbolsSetNoCeiling(t *testing.T) {
	b := newCeiling()
	b.observe(megabyte, tally{5, 1}, false)
	if b.load < megabyte {
		t.Errorf("it is %.0f", b.load)
	}
}

func TestCeilingSparesAFewArrivals(t *testing.T) {
	b := believing(0, megabyte/2)
	b.observe(megabyte, tally{4, 2}, false)
	if b.load < 0.7*megabyte {
		t.Errorf("it is %.0f", b.load)
	}
}

func TestCeilingFollowsAPathThatChanges(t *testing.T) {
	b := believing(0, 100*megabyte)
	for range 2 {
		b.observe(megabyte, tally{2000, 600}, false)
	}
	if !near(b.load, 0.3*megabyte, 0.1) {
		t.Errorf("after a fall it is %.0f", b.load)
	}
	for range 40 {
		b.observe(0.2*megabyte, tally{2000, 2000}, false)
	}
	if b.load < megabyte {
		t.Errorf("long after the last overflow it is %.0f", b.load)
	}
}

func TestCeilingIsNotForgottenOverSamplesThatCouldNotRefuteIt(t *testing.T) {
	b := believing(0, megabyte)
	for range 40 {
		b.observe(0.5*megabyte, tally{3, 3}, false)
	}
	if b.load > 1.3*megabyte {
		t.Errorf("it is %.0f", b.load)
	}
}

func TestOneFadeSetsNoCeiling(t *testing.T) {
	b := believing(0, 100*megabyte)
	b.observe(megabyte, tally{2000, 1500}, false)
	if b.load < megabyte {
		t.Errorf("it is %.0f", b.load)
	}
}

func TestStartupGoesOnInDoubt(t *testing.T) {
	early, late := newCeiling(), newCeiling()
	early.observe(megabyte, tally{20, 8}, true)
	late.observe(megabyte, tally{20, 8}, false)
	if early.load <= late.load {
		t.Errorf("startup keeps to %.0f, and a cruise to %.0f", early.load, late.load)
	}
}

func TestBurstsAreNotTakenForOverflow(t *testing.T) {
	for seed := range uint64(5) {
		p := steadyPath()
		f := newFlow(p, Config{}, seed)
		f.run(2 * time.Second)
		f.path.loss = 0.2
		f.path.burst = 20
		f.run(5 * time.Second)
		if o := f.run(20 * time.Second); o.share < 0.9 {
			t.Errorf("seed %d: %+v", seed, o)
		}
	}
}

func TestOverflowIsNotTakenForBursts(t *testing.T) {
	p := policedPath()
	p.queue = time.Second
	f := newFlow(p, Config{}, 1)
	f.runTo(cruise)
	if f.scatter.burst() > 1.5 {
		t.Errorf("bursts are taken to be %.1f long", f.scatter.burst())
	}
}

func TestCeilingMayDriftToItsNeighbour(t *testing.T) {
	var b ceiling
	b.belief[0][100] = 1
	b.age(0)
	if b.belief[0][101] < 0.01 {
		t.Errorf("the next ceiling has a chance of %v", b.belief[0][101])
	}
}

func TestPathIsLikelierFastAndLosslessBeforehand(t *testing.T) {
	b := newCeiling()
	if b.byCeiling[0] > b.byCeiling[ceilingCount/2]/4 || b.bySurvival[0] < 2*b.bySurvival[survivalCount/2] {
		t.Errorf("the slowest has a chance of %v, and no loss one of %v", b.byCeiling[0], b.bySurvival[0])
	}
}

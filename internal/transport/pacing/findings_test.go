package pacing

import (
	"testing"
	"time"
)

func TestFindingsNameOnlyWhatTheRunShowed(t *testing.T) {
	lossy := steadyPath()
	lossy.loss = 0.2
	for name, c := range map[string]struct {
		path                 path
		offered              float64
		bottleneck, ownsLoss bool
	}{
		"random loss":        {lossy, 0, true, false},
		"a policer":          {policedPath(), 0, true, true},
		"too little to send": {steadyPath(), megabyte / 4, false, false},
	} {
		f := newFlow(c.path, Config{}, 1)
		f.offered = c.offered
		f.run(20 * time.Second)
		found := f.Findings()
		fits := near(found.Bottleneck, megabyte, 0.1)
		if fits != c.bottleneck || !fits && found.Bottleneck != 0 || (found.OwnLosses > 0) != c.ownsLoss {
			t.Errorf("%s: %+v", name, found)
		}
		if found.OwnLosses > f.dropped {
			t.Errorf("%s: %d own losses, but %d overflowed", name, found.OwnLosses, f.dropped)
		}
	}
}

func TestFadeInACruiseIsNoOwnLoss(t *testing.T) {
	f := settled(steadyPath())
	f.account(round{phase: cruise, pressing: true}, sample{tally: tally{500, 200}, leastRoundTrip: f.MinRoundTrip()})
	if found := f.Findings(); found.OwnLosses > 0 {
		t.Errorf("%+v", found)
	}
}

func TestFixedPaceTellsAQueueFromALongerRoute(t *testing.T) {
	for name, c := range map[string]struct {
		change     func(*path)
		bottleneck float64
	}{
		"a slower link":  {func(p *path) { p.rate /= 4 }, megabyte / 4},
		"a longer route": {func(p *path) { p.out *= 3 }, 0},
	} {
		f := newFlow(steadyPath(), Config{Fixed: true}, 1)
		f.offered = megabyte / 2
		f.run(2 * time.Second)
		c.change(&f.path)
		f.run(20 * time.Second)
		if !near(f.Findings().Bottleneck, c.bottleneck, 0.1) {
			t.Errorf("%s: %+v", name, f.Findings())
		}
	}
}

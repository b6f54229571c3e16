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

package verdict

import (
	"math/rand/v2"
	"testing"

	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
)

func TestSequentialTestHoldsHoweverOftenItIsLookedAt(t *testing.T) {
	const runs, trials, level = 200, 300, 0.05
	alarms := func(truth float64) (count int) {
		rng := rand.New(rand.NewPCG(1, 2))
		for range runs {
			c := class{chance: 0.2}
			for c.Count < trials && sequentialTest(c) >= level {
				c.Count++
				if rng.Float64() < truth {
					c.Failed++
				}
			}
			if c.Count < trials {
				count++
			}
		}
		return count
	}
	if got := alarms(0.2); got > level*runs {
		t.Errorf("the true chance was rejected in %d of %d runs", got, runs)
	}
	for _, wrong := range []float64{0.08, 0.35} {
		if got := alarms(wrong); got < 0.9*runs {
			t.Errorf("the chance %v was rejected in only %d of %d runs", wrong, got, runs)
		}
	}
}

func TestOneRedundantParityAtRankZeroRejectsTheCode(t *testing.T) {
	if test := TestCode(
		theory.Space{K: 2},
		[]evidence.Trials{{Count: 3, Failed: 1}, {Count: 1, Failed: 1}},
	); test.P != 0 {
		t.Errorf("%+v", test)
	}
}

func TestTailScanSeesAFewMessagesFarOut(t *testing.T) {
	law := []float64{0.99, 0.01 - 1e-8, 1e-8, 0}
	for _, c := range []struct {
		counts  []uint64
		rejects bool
	}{
		{[]uint64{9900, 100, 0, 0}, false},
		{[]uint64{0, 1, 0, 0}, false},
		{[]uint64{0, 0, 0, 0}, false},
		{[]uint64{9900, 98, 2, 0}, true},
		{[]uint64{9900, 99, 0, 1}, true},
		{[]uint64{9970, 30, 0, 0}, true},
	} {
		if p := tailScan(law, c.counts); (p < threshold) != c.rejects || !(p >= 0) {
			t.Errorf("%v: p = %v", c.counts, p)
		}
	}
}

package design

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/st-rlfc/vlsf/erasure/theory"
)

func designed(t *testing.T, k int, p float64) Result {
	d, err := For(t.Context(), k, p, nil)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestAtLeastAsGoodAsAnIndependentGreedyDesign(t *testing.T) {
	for _, c := range []struct {
		k       int
		p, mean float64
	}{
		{3, 0.1, 3.3518},
		{4, 0.1, 4.4880},
		{3, 0.5, 6.5683},
		{4, 0.5, 8.8104},
		{6, 0.1, 6.7587},
		{6, 0.5, 13.2307},
	} {
		if testing.Short() && c.k > 4 {
			continue
		}
		d := designed(t, c.k, c.p)
		got, greedy := meanTau(c.k, c.p, d.Parities), meanTau(c.k, c.p, d.Greedy)
		aboveReference := math.Round(got*1e4) > math.Round(c.mean*1e4)
		if aboveReference || got > greedy+1e-9 || got < theory.ConverseK(c.k, c.p) {
			t.Errorf("%+v: E[τ] is %.5f, and %.5f by the greedy rule", c, got, greedy)
		}
	}
}

func TestSampledDesignIsRepeatableAndClosesMostOfTheGap(t *testing.T) {
	if testing.Short() {
		t.Skip("designing is slow under the race detector")
	}
	const k, p = 20, 0.02
	d := designed(t, k, p)
	if !slices.Equal(d.Parities, designed(t, k, p).Parities) {
		t.Error("a second design differs")
	}
	random := theory.STRLFC(k, p)
	if closed := (random - meanTau(k, p, d.Parities)) / (random - theory.ConverseK(k, p)); closed < 0.75 {
		t.Errorf("it closes %.2f of the gap", closed)
	}
}

func TestDesignCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	interrupt := func(float64) {
		calls++
		cancel()
	}
	if _, err := For(ctx, 32, 0.5, interrupt); err == nil || calls > 2 {
		t.Errorf("%v after %d steps", err, calls)
	}
}

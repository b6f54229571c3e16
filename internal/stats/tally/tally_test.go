package tally

import (
	"maps"
	"testing"
)

func TestZeroValueIsEmpty(t *testing.T) {
	var empty Tally
	if len(empty.Histogram()) > 0 || len(empty.RunningMean()) > 0 {
		t.Errorf("histogram %v, running mean %v", empty.Histogram(), empty.RunningMean())
	}
}

func TestCountsOnBothSidesOfTheDenseLimit(t *testing.T) {
	const huge = 1 << 30
	var tally Tally
	for _, tau := range []int{8, 0, 8, 3, denseLimit - 1, denseLimit, huge, denseLimit} {
		tally.Add(tau, tau == 0 || tau == huge)
	}
	want := map[int]uint64{0: 1, 3: 1, 8: 2, denseLimit - 1: 1, denseLimit: 2, huge: 1}
	if got := tally.Histogram(); !maps.Equal(got, want) {
		t.Errorf("the histogram is %v, want %v", got, want)
	}
	if tally.Messages != 8 || tally.Failed != 2 || tally.Sum != 18+3*denseLimit+huge {
		t.Errorf("%d messages, %d failed, sum %d", tally.Messages, tally.Failed, tally.Sum)
	}
}

func TestRunningMeanHasAboutADozenPointsInEachDecade(t *testing.T) {
	const messages = 10_000
	var tally Tally
	for tau := 1; tau <= messages; tau++ {
		tally.Add(tau, false)
	}
	running := tally.RunningMean()
	inLastDecade := 0
	for n, mean := range running {
		if want := float64(n+1) / 2; mean != want {
			t.Errorf("the mean of the first %d is %v, want %v", n, mean, want)
		}
		if n > messages/10 {
			inLastDecade++
		}
	}
	if running[1] == 0 || running[messages] == 0 {
		t.Errorf("the first or the last message is missing from %v", running)
	}
	if inLastDecade < 11 || inLastDecade > 15 {
		t.Errorf("the last decade has %d points", inLastDecade)
	}
}

func TestCallerOwnsTheMaps(t *testing.T) {
	var tally Tally
	tally.Add(denseLimit, false)
	tally.Add(denseLimit, false)
	clear(tally.Histogram())
	clear(tally.RunningMean())
	if tally.Histogram()[denseLimit] != 2 || tally.RunningMean()[1] != denseLimit {
		t.Errorf("histogram %v, running mean %v", tally.Histogram(), tally.RunningMean())
	}
}

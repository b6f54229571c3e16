package latency

import (
	"math"
	"testing"
	"time"
)

func TestQuantilesAreRightToThreeDigits(t *testing.T) {
	const messages = 100_000
	for _, step := range []time.Duration{time.Microsecond, time.Second} {
		tally := New(messages/4*step, 0)
		for i := range time.Duration(messages) {
			tally.Add(Message{Latency: (i + 1) * step, Failed: i < 10})
		}
		for _, q := range []float64{0.5, 0.9, 0.99, 1} {
			if got, want := tally.Quantile(q), q*messages*step.Seconds(); math.Abs(got/want-1) > 1e-3 {
				t.Errorf("quantile %v is %v, want %v", q, got, want)
			}
		}
		if tally.InTime != messages/4-10 || tally.Max != messages*step {
			t.Errorf("%d were in time, and the longest took %v", tally.InTime, tally.Max)
		}
	}
}

func TestAStartIsLateOnceTheNextIsDue(t *testing.T) {
	tally := New(0, 10*time.Millisecond)
	for _, start := range []time.Duration{0, 19, 50, 51, 51} {
		tally.Add(Message{Start: start * time.Millisecond})
	}
	if tally.LateStarts != 2 || tally.MaxLag != 30*time.Millisecond {
		t.Errorf("%d started late, by up to %v", tally.LateStarts, tally.MaxLag)
	}
}

package theory_test

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
)

var slowLink = theory.Timing{PacketTime: 0.004, RoundTrip: 0.05}

func lawOf(t *testing.T, k int, loss float64, s erasure.Schedule) *theory.Distribution {
	t.Helper()
	d, err := theory.New(erasure.Code{K: k}, channel.Independent(loss))
	if err == nil {
		d, err = d.With(s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestLatencyOfOneSymbolByHand(t *testing.T) {
	// At k = 1 each round sends one symbol and succeeds half the time.
	const round = 0.054
	d := lawOf(t, 1, 0.5, erasure.Schedule{})
	limited := lawOf(t, 1, 0.5, erasure.Schedule{Times: []int{1, 3}, Epsilon: 0.2})
	for name, c := range map[string][2]float64{
		"mean":                     {d.MeanLatency(slowLink), 2 * round},
		"90th percentile":          {d.LatencyQuantile(slowLink, 0.9), 4 * round},
		"in time for three rounds": {d.InTime(slowLink, 162*time.Millisecond), 0.875},
		"just short of them":       {d.InTime(slowLink, 161*time.Millisecond), 0.75},
		"short of any":             {d.InTime(slowLink, time.Millisecond), 0},
		"mean with two times":      {limited.MeanLatency(slowLink), 0.8 * (round + 0.5*(2*0.004+0.05))},
		"failures are not in time": {limited.InTime(slowLink, time.Hour), 0.8 * 0.875},
	} {
		if math.Abs(c[0]-c[1]) > 1e-12 {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
}

// leastMeanWithin tries every set of decoding times up to latest.
func leastMeanWithin(t *testing.T, d *theory.Distribution, deadline time.Duration, delta float64) float64 {
	const latest = 13
	least := math.Inf(1)
	for set := 1; set < 1<<latest; set++ {
		var times []int
		for n := 1; n <= latest; n++ {
			if set>>(n-1)&1 == 1 {
				times = append(times, n)
			}
		}
		with, err := d.With(erasure.Schedule{Times: times})
		if err != nil {
			t.Fatal(err)
		}
		if slowLink.Latency(times[len(times)-1], len(times)) <= deadline.Seconds() && with.ErrorProbability() <= delta {
			least = min(least, with.Mean())
		}
	}
	return least
}

func TestTimesWithinMatchBruteForce(t *testing.T) {
	const delta = 0.03
	d := lawOf(t, 3, 0.3, erasure.Schedule{})
	for _, deadline := range []time.Duration{95e6, 135e6, 145e6, 251e6, time.Second} {
		times, err := d.TimesWithin(slowLink, deadline, delta)
		if err != nil {
			t.Fatal(err)
		}
		got := lawOf(t, 3, 0.3, erasure.Schedule{Times: times}).Mean()
		if want := leastMeanWithin(t, d, deadline, delta); math.Abs(got-want) > 1e-12 {
			t.Errorf("within %v, the times %v give %v, want %v", deadline, times, got, want)
		}
	}
}

func TestTheShortestDeadlineWorksAndNoShorter(t *testing.T) {
	d := lawOf(t, 8, 0.1, erasure.Schedule{})
	timing := theory.Timing{PacketTime: 1.0 / 7000, RoundTrip: 0.06}
	_, err := d.TimesWithin(timing, time.Millisecond, 1e-3)
	missed, ok := errors.AsType[*theory.DeadlineError](err)
	if !ok {
		t.Fatal(err)
	}
	if times, err := d.TimesWithin(timing, missed.Shortest, 1e-3); len(times) != 1 {
		t.Errorf("%v gives %v, %v", missed.Shortest, times, err)
	}
	if _, err := d.TimesWithin(timing, missed.Shortest-time.Microsecond, 1e-3); err == nil {
		t.Errorf("less than %v works too", missed.Shortest)
	}
}

package theory

import (
	"math"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
)

func mustSchedule(t testing.TB, d *Distribution, s erasure.Schedule) *Distribution {
	t.Helper()
	d, err := d.With(s)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func withBestTimes(t testing.TB, d *Distribution, m int, delta float64) *Distribution {
	t.Helper()
	times, err := d.BestTimes(m, delta)
	if err != nil || len(times) > m {
		t.Fatalf("times %v, %v", times, err)
	}
	return mustSchedule(t, d, erasure.Schedule{Times: times})
}

func TestBestTimesMatchTheReference(t *testing.T) {
	for _, row := range reference(t, "best-times") {
		d := withBestTimes(t, onBEC(t, erasure.STRLFC, int(row[0]), row[1]), int(row[2]), row[3])
		near(t, "mean", d.Mean(), row[4])
		near(t, "error probability", d.ErrorProbability(), row[5])
	}
}

// bruteForce returns the least mean that meets delta, over every way to extend
// times by up to m more that lie between from and 24.
func bruteForce(t *testing.T, d *Distribution, times []int, from, m int, delta float64) float64 {
	least := math.Inf(1)
	if s := mustSchedule(t, d, erasure.Schedule{Times: times}); len(times) > 0 && s.ErrorProbability() <= delta {
		least = s.Mean()
	}
	for n := from; n <= 24 && m > 0; n++ {
		least = min(least, bruteForce(t, d, append(times, n), n+1, m-1, delta))
	}
	return least
}

func TestBestTimesMatchBruteForce(t *testing.T) {
	for _, d := range []*Distribution{
		onBEC(t, erasure.STRLFC, 1, 0.6),
		onBEC(t, erasure.STRLFC, 4, 0.4),
		onBEC(t, erasure.RLFC, 6, 0.2),
		onBEC(t, erasure.STRLFC, 5, 0),
	} {
		for m := 1; m <= 4; m++ {
			near(t, "mean", withBestTimes(t, d, m, 0.01).Mean(), bruteForce(t, d, nil, 1, m, 0.01))
		}
	}
}

func TestTheorem4TakesAlphaAsThePMF(t *testing.T) {
	d := mustSchedule(t, onBEC(t, erasure.STRLFC, 3, 0.5), erasure.Schedule{Times: []int{2, 3, 4}})
	near(t, "P[S_3 = 3]", d.PMF(3), 0.125)
	near(t, "mean", d.Mean(), 4-0.125)
	near(t, "variance", d.Variance(), 0.125*0.875)
	near(t, "error probability", d.ErrorProbability(), 43.0/56)
	near(t, "feedback bits", d.FeedbackBits(), 2.875)
}

func TestEarlyTerminationScalesTheMean(t *testing.T) {
	d := mustSchedule(t, onBEC(t, erasure.STRLFC, 8, 0.5), erasure.Schedule{Epsilon: 0.25})
	near(t, "mean", d.Mean(), 0.75*STRLFC(8, 0.5))
	near(t, "P[τ = 0]", d.PMF(0), 0.25)
	var variance float64
	for n := range 400 {
		variance += d.PMF(n) * square(float64(n)-d.Mean())
	}
	near(t, "variance", d.Variance(), variance)
}

func TestCorollary1(t *testing.T) {
	for k := 1; k <= 100; k++ {
		for _, p := range []float64{0, 0.1, 0.5, 0.99} {
			systematic, plain := STRLFC(k, p), Devassy(k, p)
			var holds bool
			switch {
			case k == 1:
				holds = systematic >= plain*(1-1e-12) && systematic <= plain*(1+1e-12)
			case k < 20:
				holds = systematic < plain
			default: // The gain may be smaller than the rounding error.
				holds = systematic <= plain*(1+1e-12)
			}
			if !holds {
				t.Errorf("k = %d, p = %v: Theorem 3 gives %v and Theorem 1 %v", k, p, systematic, plain)
			}
		}
	}
}

func TestBackoffRisesFromZeroToDevassys(t *testing.T) {
	backoff := func(p float64) float64 { return Backoff(3, p, STRLFC(3, p)) }
	for p := 0.0; p < 0.985; p += 0.01 {
		if backoff(p+0.01) <= backoff(p) {
			t.Errorf("the backoff does not rise after p = %v", p)
		}
	}
	if backoff(0) != 0 || math.Round(1000*backoff(0.9999)) != 234 {
		t.Errorf("the backoff goes from %v to %v", backoff(0), backoff(0.9999))
	}
}

func TestRankGapIsNonnegativeAndFades(t *testing.T) {
	near(t, "gap at k = 2", RankGap(2, 0.1), 0.81/3)
	for k := 1; k <= 100; k++ {
		if gap := RankGap(k, 0.1); gap < 0 || k == 100 && gap > 0.02 {
			t.Errorf("the gap at k = %d is %v", k, gap)
		}
	}
}

func TestSixteenTimesComeCloseToInfinitelyMany(t *testing.T) {
	for k := 2; k <= 100; k += 7 {
		d := onBEC(t, erasure.STRLFC, k, 0.5)
		endless := (1 - 1e-3) * STRLFC(k, 0.5)
		one := withBestTimes(t, d, 1, 1e-3).Mean()
		sixteen := withBestTimes(t, d, 16, 1e-3).Mean()
		if sixteen > 1.025*endless || one < 1.2*endless {
			t.Errorf("k = %d: E[τ] is %v for m = 1, %v for m = 16 and %v for m = ∞", k, one, sixteen, endless)
		}
	}
}

func BenchmarkBestTimes(b *testing.B) {
	for b.Loop() {
		withBestTimes(b, onBEC(b, erasure.STRLFC, 1024, 0.5), 64, 1e-9)
	}
}

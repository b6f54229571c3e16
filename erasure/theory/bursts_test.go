package theory

import (
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

func TestBurstsMatchTheReference(t *testing.T) {
	for _, row := range reference(t, "bursts") {
		d := over(t, erasure.Code{K: int(row[0])}, channel.GilbertElliott{ToBad: row[1], ToGood: row[2], LossInBad: row[3], LossInGood: row[4]})
		near(t, "mean", d.Mean(), row[5])
		var mean, variance float64
		for n := range 3000 {
			mean, variance = mean+d.Tail(n), variance+d.PMF(n)*square(float64(n)-row[5])
		}
		near(t, "mean of the table", mean, row[5])
		near(t, "variance", d.Variance(), variance)
	}
}

func TestChainWithoutMemoryIsTheErasureChannel(t *testing.T) {
	for _, code := range []erasure.Code{{K: 1}, {K: 70}, {K: 9, Kind: erasure.RLFC}} {
		got, want := over(t, code, channel.GilbertElliott{ToBad: 0.3, ToGood: 0.7, LossInBad: 1}), over(t, code, channel.Independent(0.3))
		near(t, "variance", got.Variance(), want.Variance())
		for n := range 400 {
			near(t, "tail", got.Tail(n), want.Tail(n))
			near(t, "CDF", got.CDF(n), want.CDF(n))
		}
	}
}

func TestBestTimesUnderBurstsMatchBruteForce(t *testing.T) {
	d := over(t, erasure.Code{K: 3}, channel.GilbertElliott{ToBad: 0.1, ToGood: 0.3, LossInBad: 1})
	near(t, "mean", best(t, d, 3, 0.01).Mean(), bruteForce(t, d, nil, 1, 3, 0.01))
}

func TestEndlessBurstsAreRefused(t *testing.T) {
	for _, toGood := range []float64{0, 1e-9} {
		if _, err := New(erasure.Code{K: 3}, channel.GilbertElliott{ToBad: 1e-10, ToGood: toGood, LossInBad: 1}); err == nil {
			t.Errorf("a chance of %v to recover was accepted", toGood)
		}
	}
}

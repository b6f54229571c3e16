package theory

import (
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

func TestBurstsMatchTheReference(t *testing.T) {
	for _, row := range reference(t, "bursts") {
		ch := channel.GilbertElliott{ToBad: row[1], ToGood: row[2], LossInBad: row[3], LossInGood: row[4]}
		d := mustNew(t, erasure.Code{K: int(row[0])}, ch)
		wantMean := row[5]
		near(t, "mean", d.Mean(), wantMean)
		var mean, variance float64
		for n := range 3000 {
			mean += d.Tail(n)
			variance += d.PMF(n) * square(float64(n)-wantMean)
		}
		near(t, "mean of the table", mean, wantMean)
		near(t, "variance", d.Variance(), variance)
	}
}

func TestChainWithoutMemoryIsTheErasureChannel(t *testing.T) {
	for _, code := range []erasure.Code{{K: 1}, {K: 70}, {K: 9, Kind: erasure.RLFC}} {
		got := mustNew(t, code, channel.GilbertElliott{ToBad: 0.3, ToGood: 0.7, LossInBad: 1})
		want := mustNew(t, code, channel.Independent(0.3))
		near(t, "variance", got.Variance(), want.Variance())
		for n := range 400 {
			near(t, "tail", got.Tail(n), want.Tail(n))
			near(t, "CDF", got.CDF(n), want.CDF(n))
		}
	}
}

func TestBestTimesUnderBurstsMatchBruteForce(t *testing.T) {
	d := mustNew(t, erasure.Code{K: 3}, channel.GilbertElliott{ToBad: 0.1, ToGood: 0.3, LossInBad: 1})
	near(t, "mean", withBestTimes(t, d, 3, 0.01).Mean(), bruteForce(t, d, nil, 1, 3, 0.01))
}

func TestEndlessBurstsAreRefused(t *testing.T) {
	for _, toGood := range []float64{0, 1e-9} {
		ch := channel.GilbertElliott{ToBad: 1e-10, ToGood: toGood, LossInBad: 1}
		if _, err := New(erasure.Code{K: 3}, ch); err == nil {
			t.Errorf("a chance of %v to recover was accepted", toGood)
		}
	}
}

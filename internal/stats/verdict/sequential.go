package verdict

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/st-rlfc/vlsf/internal/stats/evidence"
)

// The alternatives multiply the odds of failure by e^λ, for λ = ±2^j with j in this
// range. The smallest suits 10^9 trials, and the largest one failure that should not happen.
const leastTilt, mostTilt = -12, 4

// class is trials that the model gives one chance of failing.
type class struct {
	evidence.Trials
	chance float64
}

// logLikelihoodRatio compares the alternative that has the tilt λ with the model.
func (c class) logLikelihoodRatio(tilt float64) float64 {
	return tilt*float64(c.Failed) - float64(c.Count)*math.Log1p(c.chance*math.Expm1(tilt))
}

func (c class) impossible() bool {
	return c.chance <= 0 && c.Failed > 0 || c.chance >= 1 && c.Failed < c.Count
}

// sequentialTest bounds the p-value of trials whose number depends on how earlier ones
// went, as when parities are sent until one raises the rank.
//
// Under the model, the likelihood ratio of any alternative has the mean 1 however the
// trials stop, and so has an average of such ratios. By Markov's inequality it exceeds
// 1/p with a chance of at most p. Half of the average tilts all classes together, and
// half tilts one class at a time.
func sequentialTest(classes ...class) float64 {
	var alone []float64
	for _, c := range classes {
		if c.impossible() {
			return 0
		}
		alone = append(alone, logMeanRatio(c))
	}
	logRatio := logMeanExp([]float64{logMeanRatio(classes...), logMeanExp(alone)})
	return min(1, math.Exp(-logRatio))
}

// logMeanRatio averages the likelihood ratio over the tilts.
func logMeanRatio(classes ...class) float64 {
	var logRatios []float64
	for j := leastTilt; j <= mostTilt; j++ {
		for _, sign := range []float64{-1, 1} {
			var sum float64
			for _, c := range classes {
				sum += c.logLikelihoodRatio(math.Ldexp(sign, j))
			}
			logRatios = append(logRatios, sum)
		}
	}
	return logMeanExp(logRatios)
}

func logMeanExp(logs []float64) float64 { return floats.LogSumExp(logs) - math.Log(float64(len(logs))) }

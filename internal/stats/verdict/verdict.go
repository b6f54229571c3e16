// Package verdict tests measurements against theory.
package verdict

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
)

const (
	// threshold is the level of each of the three tests of τ, and of the three of the path.
	// Together they stay below 1 in 1,000, with room for the fit test being an approximation.
	threshold = 2.5e-4
	// leastExpected is the count in a bin from which the G-test follows its χ² law closely enough.
	leastExpected = 10
)

// Model is the hypothesis under test.
type Model struct {
	Tau   *theory.Distribution
	Cells []Cell
	// Explained is the part of τ's variance that an estimated loss absorbs:
	// a run that happens to lose more is also compared with a larger mean.
	Explained float64
}

// Judge returns the p-values and the verdict for at least one message.
func Judge(model Model, m *result.Measured) (*result.Test, result.Verdict) {
	// A sampled theory is a second measurement. Against it, a message counts with less than the whole weight.
	weight := 1.0
	errorProbability := model.Tau.ErrorProbability()
	if samples := float64(model.Tau.Samples()); samples > 0 {
		weight = samples / (samples + float64(m.Messages))
		if m.Failed > 0 {
			errorProbability = max(errorProbability, 1/samples)
		}
	}
	n := weight * float64(m.Messages)
	gap := float64(m.MeanTau) - model.Tau.Mean()
	variance := max(0, model.Tau.Variance()-model.Explained)
	test := &result.Test{
		PMean:          result.Number(meanTest(gap, variance, model.bernsteinScale(), n)),
		PFit:           result.Number(fitTest(model, m, weight)),
		PErrors:        result.Number(errorTest(errorProbability, weight*float64(m.Failed), n)),
		Threshold:      threshold,
		DifferenceCI95: Around(gap, Z95*math.Sqrt(variance/n)),
	}
	if m.Wrong > 0 {
		return test, result.Disagrees
	}
	return test, OfTau(test, 1)
}

// bernsteinScale returns the least b in Bernstein's condition, E|τ − E[τ]|^j ≤ j! σ² b^(j−2) / 2.
func (m Model) bernsteinScale() (scale float64) {
	const highestMoment = 12 // Higher ones rest on the tail that the cells leave out.
	mean, variance := m.Tau.Mean(), m.Tau.Variance()
	for j := 3.0; j <= highestMoment && variance > 0; j++ {
		var moment float64
		for _, c := range m.Cells {
			moment += c.Chance * math.Pow(math.Abs(float64(c.High)-mean), j)
		}
		scale = max(scale, math.Pow(2*moment/(math.Gamma(j+1)*variance), 1/(j-2)))
	}
	return scale
}

// meanTest bounds the p-value by Bernstein's inequality. Unlike the normal
// approximation, it holds for few messages and for rare losses.
func meanTest(gap, variance, scale, n float64) float64 {
	const rounding = 1e-9
	if math.Abs(gap) < rounding {
		return 1
	}
	// A sum with variance v exceeds √(2vt) + bt with a chance of at most e^(−t). This solves for √t.
	sum := math.Abs(gap) * n
	v := variance * n
	root := 2 * sum / (math.Sqrt(2*v) + math.Sqrt(2*v+4*scale*sum))
	return min(1, 2*math.Exp(-root*root))
}

// fitTest compares the histogram with the model's cells. A τ that cannot occur gives 0.
func fitTest(model Model, m *result.Measured, weight float64) float64 {
	taus := m.Histogram.Keys()
	shortest, longest := taus[0], taus[len(taus)-1]
	if model.Tau.Samples() == 0 && (model.Tau.CDF(shortest) == 0 || model.Tau.Tail(longest-1) == 0) {
		return 0
	}
	return gTest(model.Cells, m.Histogram, float64(m.Messages), weight)
}

type bin struct{ expected, observed float64 }

// gTest returns NaN if the counts do not fill two bins. No degree of freedom is
// given up for an estimated loss: the estimate is not made from the bins, so that
// would overstate the evidence.
func gTest(cells []Cell, histogram result.ByTau[uint64], n, weight float64) float64 {
	bins := binned(cells, histogram, n, leastExpected/weight)
	if len(bins) < 2 {
		return math.NaN()
	}
	var g float64
	for _, b := range bins {
		if b.observed > 0 {
			g += 2 * b.observed * math.Log(b.observed/b.expected)
		}
	}
	return distuv.ChiSquared{K: float64(len(bins) - 1)}.Survival(max(g*weight, 0))
}

// binned joins neighbouring cells until each bin expects at least so many of n messages.
func binned(cells []Cell, histogram result.ByTau[uint64], n, least float64) (bins []bin) {
	var filling bin
	rest := bin{expected: n, observed: n}
	taus := histogram.Keys()
	for _, c := range cells {
		filling.expected += c.Chance * n
		for len(taus) > 0 && taus[0] <= c.High {
			filling.observed += float64(histogram[taus[0]])
			taus = taus[1:]
		}
		if filling.expected >= least && rest.expected-filling.expected >= least {
			bins = append(bins, filling)
			rest.expected -= filling.expected
			rest.observed -= filling.observed
			filling = bin{}
		}
	}
	return append(bins, rest)
}

// errorTest is the exact two-sided binomial test. It returns NaN if no message can fail and none did.
func errorTest(p, failed, n float64) float64 {
	if p == 0 && failed == 0 {
		return math.NaN()
	}
	p = min(p, 1)
	atLeast, atMost := 1.0, 1.0
	if failed > 0 {
		atLeast = mathext.RegIncBeta(failed, n-failed+1, p)
	}
	if failed < n {
		atMost = 1 - mathext.RegIncBeta(failed+1, n-failed, p)
	}
	return min(1, 2*min(atLeast, atMost))
}

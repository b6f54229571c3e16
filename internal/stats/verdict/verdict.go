// Package verdict tests a measured histogram of τ against theory.
package verdict

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/result"
)

// threshold is the level of each of the three tests. Together they stay below
// 1 in 1,000, with room for the fit test being an approximation.
const threshold = 2.5e-4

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
	// A sampled theory is a second measurement, against which each message is worth less.
	worth, errorProbability := 1.0, model.Tau.ErrorProbability()
	if samples := float64(model.Tau.Samples()); samples > 0 {
		if worth = samples / (samples + float64(m.Messages)); m.Failed > 0 {
			errorProbability = max(errorProbability, 1/samples)
		}
	}
	n := worth * float64(m.Messages)
	gap := float64(m.MeanTau) - model.Tau.Mean()
	variance := max(0, model.Tau.Variance()-model.Explained)
	margin := Z95 * math.Sqrt(variance/n)
	test := &result.Test{
		PMean:          result.Number(meanTest(gap, variance, model.scale(), n)),
		PFit:           result.Number(fitTest(model, m.Histogram, float64(m.Messages), worth)),
		PErrors:        result.Number(errorTest(errorProbability, worth*float64(m.Failed), n)),
		Threshold:      threshold,
		DifferenceCI95: [2]result.Number{result.Number(gap - margin), result.Number(gap + margin)},
	}
	if test.PMean < threshold || test.PFit < threshold || test.PErrors < threshold || m.Wrong > 0 {
		return test, result.Disagrees
	}
	return test, result.Agrees
}

// scale returns the least b in Bernstein's condition, E|τ − E[τ]|^j ≤ j! σ² b^(j−2) / 2.
func (m Model) scale() float64 {
	mean, variance, scale := m.Tau.Mean(), m.Tau.Variance(), 0.0
	for j := 3.0; j <= 12 && variance > 0; j++ {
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
	// The sum exceeds √(2vt) + bt with a chance of at most e^(−t).
	sum, v := math.Abs(gap)*n, variance*n
	root := 2 * sum / (math.Sqrt(2*v) + math.Sqrt(2*v+4*scale*sum))
	return min(1, 2*math.Exp(-root*root))
}

type bin struct{ expected, observed float64 }

// fitTest is the G-test, on bins that each expect at least ten messages. No
// degree of freedom is given up for an estimated loss: the estimate is not made
// from the bins, so that would overstate the evidence.
func fitTest(model Model, histogram result.ByTau[uint64], n, worth float64) float64 {
	taus := histogram.Keys()
	if model.Tau.Samples() == 0 && (model.Tau.CDF(taus[0]) == 0 || model.Tau.Tail(taus[len(taus)-1]-1) == 0) {
		return 0
	}
	bins := binned(model.Cells, histogram, n, 10/worth)
	if len(bins) < 2 {
		return math.NaN()
	}
	var g float64
	for _, b := range bins {
		if b.observed > 0 {
			g += 2 * b.observed * math.Log(b.observed/b.expected)
		}
	}
	return distuv.ChiSquared{K: float64(len(bins) - 1)}.Survival(max(g*worth, 0))
}

func binned(cells []Cell, histogram result.ByTau[uint64], n, least float64) (bins []bin) {
	var open bin
	rest, taus := bin{n, n}, histogram.Keys()
	for _, c := range cells {
		open.expected += c.Chance * n
		for ; len(taus) > 0 && taus[0] <= c.High; taus = taus[1:] {
			open.observed += float64(histogram[taus[0]])
		}
		if open.expected >= least && rest.expected-open.expected >= least {
			bins, rest, open = append(bins, open), bin{rest.expected - open.expected, rest.observed - open.observed}, bin{}
		}
	}
	return append(bins, rest)
}

// errorTest is the exact two-sided binomial test.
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

package experiment

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
)

// fewestUnusual is how many messages must differ from the commonest τ before the
// sample's own variance is trusted. With fewer, its relative error is above a third.
const fewestUnusual = 30

// widenInterval replaces Student's interval where that is too narrow: when messages
// depend on each other, and when what makes them differ has hardly been seen.
func (p *plan) widenInterval(d *result.Document, batchMeans []float64) {
	m := d.Measured
	// Emulated erasures are drawn afresh for each message, so only a real path ties messages together.
	if m.Symbols.Unplanned() > 0 && d.PathVerdict != result.Agrees && batchMeans != nil {
		margin := verdict.Margin(stat.Variance(batchMeans, nil), float64(len(batchMeans)))
		p.widen(m, margin, result.BatchMeans)
	}
	if d.Transfer == nil && unusualMessages(m) < fewestUnusual {
		margin := verdict.Z95 * math.Sqrt(p.largestVariance(m)/float64(m.Messages))
		p.widen(m, margin, result.RareEvents)
	}
}

// widen sets a margin if it is wider than the one there is. The interval stops at the least τ.
func (p *plan) widen(m *result.Measured, margin float64, method result.IntervalMethod) {
	if !(result.Number(margin) > m.CI95[1]-m.MeanTau) {
		return
	}
	leastTau := p.schedule.After(p.code.K, 0)
	if p.schedule.Epsilon > 0 {
		leastTau = 0
	}
	m.CI95 = verdict.Around(float64(m.MeanTau), margin)
	m.CI95[0] = max(m.CI95[0], min(result.Number(leastTau), m.MeanTau))
	m.CI95Method = method
}

func unusualMessages(m *result.Measured) uint64 {
	var commonest uint64
	for _, count := range m.Histogram {
		commonest = max(commonest, count)
	}
	return m.Messages - commonest
}

// largestVariance returns the variance of τ by theory. On a network that is at the
// highest loss which the run leaves plausible, since a real link's loss is not known.
func (p *plan) largestVariance(m *result.Measured) float64 {
	variance := p.tau.Variance()
	if p.by == BySimulation {
		return variance
	}
	estimate := p.estimateRealLoss(*m.Symbols)
	highestLoss := verdict.ErrorInterval(float64(estimate.lost), float64(estimate.trials))[1]
	if tau, err := p.distribution(estimate.channelAt(float64(highestLoss))); err == nil {
		variance = max(variance, tau.Variance())
	}
	return variance
}

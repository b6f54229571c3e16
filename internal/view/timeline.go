package view

import (
	"math"
	"slices"

	"github.com/st-rlfc/vlsf/experiment/result"
)

// Timeline returns the run's periods, with neighbours joined so that there are at most so many.
func (r *Result) Timeline(most int) (periods []result.Period) {
	if r.Measured == nil {
		return nil
	}
	all := r.Measured.Timeline
	for neighbours := range slices.Chunk(all, max(1, (len(all)+most-1)/most)) {
		periods = append(periods, joined(neighbours))
	}
	return periods
}

func joined(periods []result.Period) result.Period {
	whole := result.Period{Start: periods[0].Start}
	var loss, tau, roundTrip, throughput weightedMean
	for _, p := range periods {
		whole.Seconds += p.Seconds
		whole.Symbols += p.Symbols
		whole.Messages += p.Messages
		loss.add(p.Loss, p.Symbols)
		tau.add(p.MeanTau, result.Number(p.Messages))
		roundTrip.add(p.RoundTrip, p.Seconds)
		throughput.add(p.Throughput, p.Seconds)
	}
	whole.Loss = loss.mean()
	whole.MeanTau = tau.mean()
	whole.RoundTrip = roundTrip.mean()
	whole.Throughput = throughput.mean()
	return whole
}

// weightedMean passes over undefined values.
type weightedMean struct{ sum, weight result.Number }

func (m *weightedMean) add(value, weight result.Number) {
	if !math.IsNaN(float64(value)) {
		m.sum += value * weight
		m.weight += weight
	}
}

func (m *weightedMean) mean() result.Number { return m.sum / m.weight }

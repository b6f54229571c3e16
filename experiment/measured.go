package experiment

import (
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/stats/timeline"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/proto"
)

// sample is what a run has shown, at either end or in a simulation.
type sample struct {
	histogram     result.ByTau[uint64]
	runningMean   result.ByTau[float64]
	batchMeans    []float64
	failed, wrong uint64
	account       *proto.Account   // nil without the receiver's report
	evidence      *evidence.Counts // nil also if the receiver is too old
	timeline      []timeline.Bin   // nil in a simulation
}

func sampleOf(t *tally.Tally) sample {
	return sample{histogram: t.Histogram(), runningMean: t.RunningMean(), batchMeans: t.BatchMeans(), failed: t.Failed}
}

// measured derives the statistics that need no theory.
func (p *plan) measured(s sample) *result.Measured {
	var messages, symbols, feedbackBits uint64
	for tau, count := range s.histogram {
		messages += count
		symbols += uint64(tau) * count
		feedbackBits += uint64(p.schedule.Count(p.code.K, tau)) * count
	}
	n := float64(messages)
	mean := float64(symbols) / n
	var squares float64
	for _, tau := range s.histogram.Keys() {
		deviation := float64(tau) - mean
		squares += float64(s.histogram[tau]) * deviation * deviation
	}
	variance := squares / max(n-1, 0)
	m := &result.Measured{
		Messages:      messages,
		MeanTau:       result.Number(mean),
		CI95:          verdict.Around(mean, verdict.Margin(variance, n)),
		CI95Method:    result.Student,
		Variance:      result.Number(variance),
		Rate:          result.Number(theory.Rate(p.code.K, mean)),
		Failed:        s.failed,
		Wrong:         s.wrong,
		ErrorRate:     result.Number(float64(s.failed) / n),
		ErrorCI95:     verdict.ErrorInterval(float64(s.failed), n),
		FeedbackBits:  result.Number(float64(feedbackBits) / n),
		SymbolsSent:   symbols,
		Loss:          result.Undefined(),
		MeanBurst:     result.Undefined(),
		Symbols:       s.account,
		Histogram:     s.histogram,
		RunningMean:   s.runningMean,
		ErasedSources: sparse(p.erasedSources(s.evidence)),
	}
	if s.account != nil && s.account.Sent > 0 {
		m.Loss = result.Number(s.account.Loss())
		m.MeanBurst = result.Number(s.account.MeanBurst())
	}
	for _, bin := range s.timeline {
		m.Timeline = append(m.Timeline, p.describeBin(bin))
	}
	return m
}

// erasedSources counts the messages by the source symbols that they lack once those
// are sent. A code that sends none lacks all k. It returns nil without evidence.
func (p *plan) erasedSources(counts *evidence.Counts) []uint64 {
	switch {
	case counts == nil:
		return nil
	case p.code.Kind.Systematic():
		return counts.Erased
	}
	erased := make([]uint64, p.code.K+1)
	for _, messages := range counts.Erased {
		erased[p.code.K] += messages
	}
	return erased
}

// sparse returns the counts that are not zero by their index, or nil for nil.
func sparse(counts []uint64) result.ByTau[uint64] {
	if counts == nil {
		return nil
	}
	table := result.ByTau[uint64]{}
	for i, count := range counts {
		if count > 0 {
			table[i] = count
		}
	}
	return table
}

// describeBin leaves a ratio undefined where there is nothing to divide by.
func (p *plan) describeBin(b timeline.Bin) result.Period {
	loss := result.Undefined()
	if b.Sent > 0 {
		loss = result.Number(max(0, 1-b.Arrived/b.Sent)) // Reordering can move an arrival into the next bin.
	}
	return result.Period{
		Start:      result.Number(b.Start.Seconds()),
		Seconds:    result.Number(b.Length.Seconds()),
		Symbols:    result.Number(b.Sent),
		Loss:       loss,
		Messages:   b.Messages,
		MeanTau:    result.Number(b.TauSum) / result.Number(b.Messages),
		RoundTrip:  result.Number(b.RoundTripSum.Seconds()) / result.Number(b.RoundTrips),
		Throughput: result.Number(8 * b.Arrived * float64(p.params.SymbolSize) / b.Length.Seconds()),
	}
}

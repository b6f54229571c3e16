package experiment

import (
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/proto"
)

func (p *plan) measuredFrom(t *tally.Tally, account *proto.Account) *result.Measured {
	m := p.measured(t.Histogram(), t.Failed, account)
	m.RunningMean = t.RunningMean()
	return m
}

// measured derives the statistics of a histogram. The account may be nil.
func (p *plan) measured(histogram result.ByTau[uint64], failed uint64, account *proto.Account) *result.Measured {
	var messages, symbols, feedbackBits uint64
	for tau, count := range histogram {
		messages += count
		symbols += uint64(tau) * count
		feedbackBits += uint64(p.schedule.Count(p.code.K, tau)) * count
	}
	n := float64(messages)
	mean := float64(symbols) / n
	var squares float64
	for _, tau := range histogram.Keys() {
		deviation := float64(tau) - mean
		squares += float64(histogram[tau]) * deviation * deviation
	}
	variance := squares / max(n-1, 0)
	m := &result.Measured{
		Messages:     messages,
		MeanTau:      result.Number(mean),
		CI95:         verdict.Around(mean, verdict.Margin(variance, n)),
		Variance:     result.Number(variance),
		Rate:         result.Number(theory.Rate(p.code.K, mean)),
		Failed:       failed,
		ErrorRate:    result.Number(float64(failed) / n),
		ErrorCI95:    verdict.ErrorInterval(float64(failed), n),
		FeedbackBits: result.Number(float64(feedbackBits) / n),
		SymbolsSent:  symbols,
		Loss:         result.Undefined(),
		MeanBurst:    result.Undefined(),
		Symbols:      account,
		Histogram:    histogram,
	}
	if account != nil && account.Sent > 0 {
		m.Loss = result.Number(account.Loss())
		m.MeanBurst = result.Number(account.MeanBurst())
	}
	return m
}

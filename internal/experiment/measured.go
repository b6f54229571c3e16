package experiment

import (
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/proto"
)

func (p *Plan) measuredFrom(t *tally.Tally, account *proto.Account) *result.Measured {
	m := p.measured(t.Histogram(), t.Failed, account)
	m.RunningMean = t.RunningMean()
	return m
}

// measured derives the statistics of a histogram. The account may be nil.
func (p *Plan) measured(histogram result.ByTau[uint64], failed uint64, account *proto.Account) *result.Measured {
	m := &result.Measured{Histogram: histogram, Failed: failed, Symbols: account, Loss: result.Undefined(), MeanBurst: result.Undefined()}
	var bits uint64
	for tau, count := range histogram {
		m.Messages += count
		m.SymbolsSent += uint64(tau) * count
		bits += uint64(p.schedule.Count(p.code.K, tau)) * count
	}
	n := float64(m.Messages)
	mean, squares := float64(m.SymbolsSent)/n, 0.0
	for _, tau := range histogram.Keys() {
		squares += float64(histogram[tau]) * (float64(tau) - mean) * (float64(tau) - mean)
	}
	variance := squares / max(n-1, 0)
	margin := verdict.Margin(variance, n)
	m.MeanTau, m.Variance, m.Rate = result.Number(mean), result.Number(variance), result.Number(theory.Rate(p.code.K, mean))
	m.CI95 = [2]result.Number{result.Number(mean - margin), result.Number(mean + margin)}
	m.ErrorRate, m.ErrorCI95 = result.Number(float64(failed)/n), verdict.ErrorInterval(float64(failed), n)
	m.FeedbackBits = result.Number(float64(bits) / n)
	if account != nil && account.Sent > 0 {
		m.SymbolsSent, m.Loss, m.MeanBurst = account.Sent, result.Number(account.Loss()), result.Number(account.MeanBurst())
	}
	return m
}

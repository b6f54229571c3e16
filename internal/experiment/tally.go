package experiment

import (
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/verdict"
	"github.com/st-rlfc/vlsf/proto"
)

// tally sums up outcomes, in the order of their messages.
type tally struct {
	counts                []uint64 // by τ
	messages, sum, failed uint64
	running               result.ByTau[float64]
	checkpoint            uint64
}

func (t *tally) add(tau int, failed bool) {
	if tau >= len(t.counts) {
		t.counts = append(t.counts, make([]uint64, tau+1-len(t.counts))...)
	}
	t.counts[tau]++
	t.sum += uint64(tau)
	if t.messages++; failed {
		t.failed++
	}
	if t.messages >= t.checkpoint {
		t.note()
	}
}

// note records the running mean, about a dozen times in each factor of ten.
func (t *tally) note() {
	if t.running == nil {
		t.running = result.ByTau[float64]{}
	}
	t.running[int(t.messages)] = float64(t.sum) / float64(t.messages)
	t.checkpoint = t.messages + t.messages/5 + 1
}

func (p *Plan) measuredFrom(t *tally, account *proto.Account) *result.Measured {
	histogram := result.ByTau[uint64]{}
	for tau, count := range t.counts {
		if count > 0 {
			histogram[tau] = count
		}
	}
	m := p.measured(histogram, t.failed, account)
	if t.messages > 0 {
		t.note()
	}
	m.RunningMean = t.running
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

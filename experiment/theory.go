package experiment

import (
	"math"

	"fmt"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
)

// hypothesis is the theory that a measurement is set beside.
type hypothesis struct {
	verdict.Model
	channel   channel.Model
	estimated bool // whether the channel's loss is the measured one
}

func (p *plan) hypothesis(tau *theory.Distribution, ch channel.Model) hypothesis {
	return hypothesis{Model: verdict.Model{Tau: tau, Cells: verdict.Cells(tau, p.schedule)}, channel: ch}
}

// planned returns the theory of the emulated channel.
func (p *plan) planned() hypothesis { return p.hypothesis(p.tau, p.channel) }

// theory returns the exact figures alone.
func (p *plan) theory() *result.Document {
	d := p.document()
	d.Theory = p.describe(p.planned())
	return d
}

func (p *plan) describe(h hypothesis) *result.Theory {
	k, loss, mean := p.code.K, h.channel.Loss(), h.Tau.Mean()
	space := theory.SpaceOf(p.code)
	t := &result.Theory{
		Basis:             result.Exact,
		Loss:              result.Number(loss),
		LossEstimated:     h.estimated,
		MeanBurst:         result.Number(h.channel.MeanBurst()),
		MeanTau:           result.Number(mean),
		Variance:          result.Number(h.Tau.Variance()),
		Rate:              result.Number(theory.Rate(k, mean)),
		Capacity:          result.Number(1 - loss),
		Backoff:           result.Number(theory.Backoff(k, loss, mean)),
		ErrorProbability:  result.Number(h.Tau.ErrorProbability()),
		FeedbackBits:      result.Number(h.Tau.FeedbackBits()),
		Times:             p.schedule.Times,
		MemorylessMeanTau: result.Number(p.memorylessMean(h)),
		STRLFCMeanTau:     result.Number(space.STRLFC(loss)),
		DevassyMeanTau:    result.Number(space.Devassy(loss)),
		ConverseMeanTau:   result.Number(theory.ConverseK(k, loss)),
		Quantiles:         map[string]int{},
		Distribution:      result.ByTau[float64]{},
		Latency:           p.theoryLatency(h.Tau),
	}
	p.addBaselines(t, h)
	if samples := h.Tau.Samples(); samples > 0 {
		t.Basis = result.Sampled
		t.Samples = samples
		t.CI95 = new(verdict.Around(mean, verdict.Margin(h.Tau.Variance(), float64(samples))))
	}
	for _, q := range []float64{0.5, 0.9, 0.99, 0.999} {
		t.Quantiles[fmt.Sprint(q)] = h.Tau.Quantile(q)
	}
	for _, c := range h.Cells {
		t.Distribution[c.High] = c.Chance
	}
	return t
}

// memorylessMean returns E[τ] for independent erasures at the loss of h.
func (p *plan) memorylessMean(h hypothesis) float64 {
	if _, independent := h.channel.(channel.Independent); independent {
		return h.Tau.Mean()
	}
	memoryless, err := p.distribution(channel.Independent(h.channel.Loss()))
	if err != nil {
		return math.NaN()
	}
	return memoryless.Mean()
}

package experiment

import (
	"fmt"
	"strconv"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/proto"
)

// hypothesis is the theory that a measurement is set beside.
type hypothesis struct {
	verdict.Model
	channel   channel.Model
	estimated bool
}

func (p *Plan) planned() hypothesis {
	return hypothesis{Model: verdict.Model{Tau: p.tau, Cells: verdict.Cells(p.tau, p.schedule)}, channel: modelled(p.channel)}
}

// Theory returns the exact figures alone.
func (p *Plan) Theory() *result.Document {
	d := p.document("theory")
	d.Theory = p.describe(p.planned())
	return d
}

func (p *Plan) describe(h hypothesis) *result.Theory {
	k, loss, mean := p.code.K, h.channel.Loss(), h.Tau.Mean()
	t := &result.Theory{
		Basis: result.Exact, Loss: result.Number(loss), LossEstimated: h.estimated, MeanBurst: result.Number(h.channel.MeanBurst()),
		MeanTau: result.Number(mean), Variance: result.Number(h.Tau.Variance()),
		Rate: result.Number(theory.Rate(k, mean)), Capacity: result.Number(1 - loss), Backoff: result.Number(theory.Backoff(k, loss, mean)),
		ErrorProbability: result.Number(h.Tau.ErrorProbability()), FeedbackBits: result.Number(h.Tau.FeedbackBits()), Times: p.schedule.Times,
		STRLFCMeanTau: result.Number(theory.STRLFC(k, loss)), DevassyMeanTau: result.Number(theory.Devassy(k, loss)),
		ConverseMeanTau: result.Number(theory.ConverseK(k, loss)),
		Quantiles:       map[string]int{}, Distribution: result.ByTau[float64]{},
	}
	t.MemorylessMeanTau = t.MeanTau
	if _, independent := h.channel.(channel.Independent); !independent {
		if memoryless, err := p.distribution(channel.Independent(loss)); err == nil {
			t.MemorylessMeanTau = result.Number(memoryless.Mean())
		}
	}
	if samples := h.Tau.Samples(); samples > 0 {
		margin := result.Number(verdict.Margin(h.Tau.Variance(), float64(samples)))
		t.Basis, t.Samples, t.CI95 = result.Sampled, samples, &[2]result.Number{t.MeanTau - margin, t.MeanTau + margin}
	}
	if p.fitted {
		t.Basis = result.Fitted
	}
	for _, q := range []float64{0.5, 0.9, 0.99, 0.999} {
		t.Quantiles[strconv.FormatFloat(q, 'g', -1, 64)] = h.Tau.Quantile(q)
	}
	for _, c := range h.Cells {
		t.Distribution[c.High] = c.Chance
	}
	return t
}

// conclude sets a measurement beside theory, in d.
func (p *Plan) conclude(d *result.Document, m *result.Measured) {
	d.Measured, d.Verdict = m, result.NoTheory
	if m.Symbols == nil || m.Messages == 0 { // The loss is unknown.
		return
	}
	var h hypothesis
	if missing := m.Symbols.Unplanned(); missing == 0 {
		h = p.planned()
	} else {
		var err error
		if h, err = p.estimated(*m.Symbols); err != nil {
			d.Notes = append(d.Notes, fmt.Sprintf("There is no theory at the measured loss: %v.", err))
			return
		}
		d.Notes = append(d.Notes, fmt.Sprintf("Theory is evaluated at the measured loss of %s, because symbols are missing that no emulation erased (%s). The test allows for that estimate.",
			text.Percent(h.channel.Loss()), text.Count(missing)))
	}
	d.Theory = p.describe(h)
	if p.fitted {
		d.Notes = append(d.Notes, "A trace has no exact theory. The figures are those of a chain with its loss and mean burst.")
		return
	}
	if d.Test, d.Verdict = verdict.Judge(h.Model, m); d.Verdict == result.Disagrees {
		if note := p.explainBursts(h, m); note != "" {
			d.Notes = append(d.Notes, note)
		}
		if a := m.Symbols; 2*(a.Late+a.Dropped) > a.Unplanned() {
			d.Notes = append(d.Notes, "Most missing symbols were late or dropped at one of the ends. Those come in clusters, not independently; a lower --rate may avoid them.")
		}
	}
}

// estimated returns the theory at the loss that a run met.
//
// The share x of trials lost is the maximum-likelihood estimate, so its
// covariance with the mean of τ follows from the slope of E[τ] in x. The
// difference between that mean and E[τ] at the estimate keeps the variance
// Var τ − slope² x(1−x) / (trials in a message).
func (p *Plan) estimated(a proto.Account) (hypothesis, error) {
	x, share, at := realLoss(p.channel, a)
	tau, err := p.distribution(at(x))
	if err != nil {
		return hypothesis{}, err
	}
	h := hypothesis{Model: verdict.Model{Tau: tau, Cells: verdict.Cells(tau, p.schedule)}, channel: at(x), estimated: true}
	if tau.Samples() > 0 { // Samples show no slope, and the whole variance errs on the safe side.
		return h, nil
	}
	step := 1e-6 * (1 - x)
	nearby, err := p.distribution(at(x + step))
	if err != nil {
		return hypothesis{}, err
	}
	slope := (nearby.Mean() - tau.Mean()) / step
	h.Explained = slope * slope * x * (1 - x) / (share * tau.Mean())
	return h, nil
}

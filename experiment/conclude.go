package experiment

import (
	"fmt"
	"math"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	estimatedNote = "Theory is evaluated at the measured loss of %s, because symbols are missing " +
		"that no emulation erased (%s). The test allows for that estimate."
	fittedNote = "A trace has no exact theory. The figures are those of a chain with its loss and mean burst."
	localNote  = "Most missing symbols were late or dropped at one of the ends. " +
		"Those come in clusters, not independently; a lower --rate may avoid them."
)

// conclude sets a measurement beside theory, in d.
func (p *plan) conclude(d *result.Document, m *result.Measured) {
	d.Measured = m
	d.Verdict = result.NoTheory
	if m.Symbols == nil || m.Messages == 0 { // The loss is unknown.
		return
	}
	h, err := p.hypothesisFor(*m.Symbols)
	if err != nil {
		d.Notes = append(d.Notes, fmt.Sprintf("There is no theory at the measured loss: %v.", err))
		return
	}
	unplanned := m.Symbols.Unplanned()
	if h.estimated {
		d.Notes = append(d.Notes, fmt.Sprintf(estimatedNote, text.Percent(h.channel.Loss()), text.Count(unplanned)))
	}
	d.Theory = p.describe(h)
	if p.fitted {
		d.Notes = append(d.Notes, fittedNote)
		return
	}
	d.Test, d.Verdict = verdict.Judge(h.Model, m)
	if d.Verdict != result.Disagrees {
		return
	}
	if note := p.burstNote(h, m); note != "" {
		d.Notes = append(d.Notes, note)
	}
	if local := m.Symbols.Late + m.Symbols.Dropped; 2*local > unplanned {
		d.Notes = append(d.Notes, localNote)
	}
}

// hypothesisFor returns the emulated channel's theory, or that at the measured
// loss if symbols are missing that the emulation did not erase.
//
// The share x of trials lost is the maximum-likelihood estimate, so its
// covariance with the mean of τ follows from the slope of E[τ] in x. The
// difference between that mean and E[τ] at the estimate keeps the variance
// Var τ − slope² x(1−x) / (trials in a message).
func (p *plan) hypothesisFor(a proto.Account) (hypothesis, error) {
	const relativeStep = 1e-6 // of the difference quotient for the slope
	if a.Unplanned() == 0 {
		return p.planned(), nil
	}
	estimate := estimateRealLoss(modelled(p.channel), a)
	x := estimate.loss
	tau, err := p.distribution(estimate.channelAt(x))
	if err != nil {
		return hypothesis{}, err
	}
	h := p.hypothesis(tau, estimate.channelAt(x))
	h.estimated = true
	if tau.Samples() > 0 { // Samples show no slope, and the whole variance errs on the safe side.
		return h, nil
	}
	step := relativeStep * (1 - x)
	nearby, err := p.distribution(estimate.channelAt(x + step))
	if err != nil {
		return hypothesis{}, err
	}
	slope := (nearby.Mean() - tau.Mean()) / step
	h.Explained = slope * slope * x * (1 - x) / (estimate.trialShare * tau.Mean())
	return h, nil
}

// realLoss is the estimate of the loss that no emulation caused, which is taken to be independent.
type realLoss struct {
	loss float64
	// trialShare is the share of all symbols that the estimate rests on.
	trialShare float64
	// bursts is the emulation, if it has memory. Independent emulated loss is part of the estimate.
	bursts *channel.GilbertElliott
}

func estimateRealLoss(emulated channel.Model, a proto.Account) realLoss {
	bursts, bursty := emulated.(channel.GilbertElliott)
	if !bursty {
		return realLoss{loss: a.Loss(), trialShare: 1}
	}
	onWire := float64(a.Sent - a.Emulated)
	return realLoss{loss: float64(a.Unplanned()) / onWire, trialShare: onWire / float64(a.Sent), bursts: &bursts}
}

// channelAt returns the whole channel, were the estimate x.
func (r realLoss) channelAt(x float64) channel.Model {
	if r.bursts == nil {
		return channel.Independent(x)
	}
	both := *r.bursts
	both.LossInBad = 1 - (1-both.LossInBad)*(1-x)
	both.LossInGood = 1 - (1-both.LossInGood)*(1-x)
	return both
}

// burstNote returns a note if the messages met losses that cluster otherwise than h has it.
func (p *plan) burstNote(h hypothesis, m *result.Measured) string {
	const significant = 4 // standard deviations
	a := m.Symbols
	trials := float64(a.AfterLoss)
	goesOn := 1 - 1/h.channel.MeanBurst()
	z := (float64(a.LostAfterLoss) - trials*goesOn) / math.Sqrt(trials*goesOn*(1-goesOn))
	if !(math.Abs(z) > significant) {
		return ""
	}
	note := fmt.Sprintf("The messages met losses in bursts of %.3g on average, where the theory has %.3g. "+
		"That explains the disagreement", m.MeanBurst, h.channel.MeanBurst())
	fit, err := channel.Bursts(a.Loss(), float64(m.MeanBurst))
	if err != nil {
		return note + "."
	}
	if tau, err := p.distribution(fit); err == nil {
		flags := burstFlags(math.Round(1e4*a.Loss())/1e4, fit.MeanBurst())
		note += fmt.Sprintf(": with %s, theory gives E[τ] = %.4f", flags, tau.Mean())
	}
	if p.by.scope() == networkScope && p.params.InFlight != 1 {
		note += ". Interleaved messages see shorter bursts than the path has; --in-flight 1 sends one at a time"
	}
	return note + "."
}

package experiment

import (
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/proto"
)

// realLoss is the estimate of the loss that no emulation caused, which is taken to be independent.
type realLoss struct {
	lost, trials uint64
	// bursts is the emulation, if it has memory. Independent emulated loss is part of the estimate.
	bursts *channel.GilbertElliott
}

// estimateRealLoss takes a trace for the chain that is fitted to it.
func (p *plan) estimateRealLoss(a proto.Account) realLoss {
	emulated := p.channel
	if trace, ok := emulated.(*channel.Trace); ok {
		emulated = trace.Fit()
	}
	if bursts, ok := emulated.(channel.GilbertElliott); ok {
		return realLoss{lost: a.Unplanned(), trials: a.Sent - a.Emulated, bursts: &bursts}
	}
	return realLoss{lost: a.Sent - a.Delivered, trials: a.Sent}
}

func (r realLoss) share() float64 { return float64(r.lost) / float64(max(r.trials, 1)) }

// channelAt returns the whole channel, were the share of real losses x.
func (r realLoss) channelAt(x float64) channel.Model {
	if r.bursts == nil {
		return channel.Independent(x)
	}
	both := *r.bursts
	both.LossInBad = 1 - (1-both.LossInBad)*(1-x)
	both.LossInGood = 1 - (1-both.LossInGood)*(1-x)
	return both
}

// channelMet returns the channel that a run is assumed to have met: the emulated one,
// with the measured loss if symbols are missing that the emulation did not erase.
func (p *plan) channelMet(a proto.Account) channel.Model {
	if a.Unplanned() == 0 {
		return p.channel
	}
	estimate := p.estimateRealLoss(a)
	return estimate.channelAt(estimate.share())
}

// onlyFitted reports whether channelMet is a chain that stands in for a trace. A
// receiver is never told the trace, and a trace with real losses on top has no exact theory.
func (p *plan) onlyFitted(a proto.Account) bool {
	return p.fitted || p.params.Trace != nil && a.Unplanned() > 0
}

// hypothesisFor returns the theory of channelMet.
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
	met := p.channelMet(a)
	tau, err := p.distribution(met)
	if err != nil {
		return hypothesis{}, err
	}
	h := p.hypothesis(tau, met)
	h.estimated = true
	if tau.Samples() > 0 { // Samples show no slope, and the whole variance errs on the safe side.
		return h, nil
	}
	estimate := p.estimateRealLoss(a)
	x := estimate.share()
	step := relativeStep * (1 - x)
	nearby, err := p.distribution(estimate.channelAt(x + step))
	if err != nil {
		return hypothesis{}, err
	}
	slope := (nearby.Mean() - tau.Mean()) / step
	trialsInMessage := float64(estimate.trials) / float64(a.Sent) * tau.Mean()
	h.Explained = slope * slope * x * (1 - x) / trialsInMessage
	return h, nil
}

package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/seed"
	"github.com/st-rlfc/vlsf/internal/text"
)

const (
	// maxMeanTau keeps a run's messages well short of erasure.MaxTime.
	maxMeanTau = 500_000
	// maxCountableMean leaves an int room for the far tail of τ.
	maxCountableMean = math.MaxInt / 128
	// meanDigits is enough significant digits to tell a refused mean from maxMeanTau.
	meanDigits = 6
)

// plan is a valid experiment, with all that follows from its parameters.
type plan struct {
	by     Method
	params Params // those in effect

	code        erasure.Code
	greedy      []uint64 // what a designed code's parities began as
	schedule    erasure.Schedule
	channel     channel.Model // the emulated one
	channelSeed uint64
	fitted      bool                 // whether channel only stands in for a trace
	tau         *theory.Distribution // over the emulated channel
	assumedTau  *theory.Distribution // over the one that the times are chosen for, if they are
	// knownTiming is the given one, or on a network the measured one. Without either, its round trip is zero.
	knownTiming theory.Timing
}

// defaultMessages returns a round number of messages that takes seconds, whatever k is.
func defaultMessages(k int) uint64 {
	const (
		most          = 20_000
		step          = 100
		sourceSymbols = 32 * most // in the whole run
	)
	return uint64(min(most, max(step, sourceSymbols/k/step*step)))
}

// newPlan validates the parameters, designs the code if need be, and works out its theory.
func newPlan(ctx context.Context, by Method, params Params, o Options) (*plan, error) {
	p, err := newBarePlan(by, params)
	if err != nil {
		return nil, err
	}
	if by != ByTheory {
		p.params.Messages = cmp.Or(p.params.Messages, defaultMessages(p.code.K))
	}
	if err := p.designParities(ctx, o); err != nil {
		return nil, err
	}
	return await(ctx, func() (*plan, error) {
		if err := p.planTimes(); err != nil {
			return nil, asInvalid(err)
		}
		return p, nil
	})
}

// newBarePlan returns a plan with its channel and seeds, but no decoding times or theory.
func newBarePlan(by Method, params Params) (*plan, error) {
	model, err := params.Model()
	if err != nil {
		return nil, err
	}
	params, err = params.validated(by)
	if err != nil {
		return nil, err
	}
	if params.setsOwnLoss() {
		params.Loss = model.Loss()
	}
	p := &plan{
		by:      by,
		params:  params,
		code:    params.code(),
		channel: model,
	}
	if by != ByTheory {
		p.params.Seed = cmp.Or(params.Seed, new(seed.Random()))
		// The receiver is told the first of these, and cannot work out the second from it.
		p.code.Seed = prf.Derive(*p.params.Seed, "code")
		p.channelSeed = prf.Derive(*p.params.Seed, "channel")
	}
	return p, nil
}

// assumed returns the channel that the code and its decoding times are tuned for.
func (p *plan) assumed() channel.Model {
	if p.params.AssumeLoss != nil {
		return channel.Independent(*p.params.AssumeLoss)
	}
	return p.channel
}

// planTimes sets the schedule, and the distribution of τ under it.
// On a network, the times for a deadline may have to wait for the handshake.
func (p *plan) planTimes() (err error) {
	p.tau, err = theory.New(p.code, p.channel)
	p.assumedTau = p.tau
	if err == nil && p.params.choosesTimes() && p.params.AssumeLoss != nil {
		p.assumedTau, err = theory.New(p.code, p.assumed())
	}
	if err != nil {
		return err
	}
	if mean := p.tau.Mean(); mean > maxCountableMean {
		return fmt.Errorf("a message would take %.3g symbols, which is more than this processor can count", mean)
	}
	p.knownTiming = p.plannedTiming()
	return p.chooseTimes(p.knownTiming)
}

// chooseTimes can be called again with a better timing, and takes little time.
func (p *plan) chooseTimes(timing theory.Timing) (err error) {
	switch params := &p.params; {
	case params.M > 0:
		params.Times, err = p.assumedTau.BestTimes(params.M, params.Delta)
	case params.Deadline > 0 && params.timed():
		params.Times, err = p.assumedTau.TimesWithin(timing, params.Deadline, params.Delta)
	}
	if err != nil {
		return err
	}
	p.schedule = erasure.Schedule{Times: p.params.Times, Epsilon: p.params.Epsilon}
	tau, err := p.tau.With(p.schedule)
	if err != nil {
		return err
	}
	p.tau = tau
	// Rounding admits a mean that is at the limit but for floating-point error.
	mean := math.Round(p.tau.Mean() / (1 - p.params.Epsilon))
	if p.by != ByTheory && mean > maxMeanTau {
		return fmt.Errorf("a message would take %s symbols on average, and the limit for a run is %s: "+
			"lower k or the loss", text.Number(mean, meanDigits), text.Count(maxMeanTau))
	}
	return nil
}

// distribution returns the law of τ for the plan's code and schedule over a channel.
func (p *plan) distribution(ch channel.Model) (*theory.Distribution, error) {
	tau, err := theory.New(p.code, ch)
	if err != nil {
		return nil, err
	}
	return tau.With(p.schedule)
}

// document returns a document with the parameters, and no figures yet.
func (p *plan) document() *result.Document {
	d := &result.Document{
		Format:  result.Format,
		Command: p.by.command(),
		Config:  configOf(p.params, p.by.scope()),
		Trace:   p.params.Trace.Describe(),
	}
	if p.code.Kind.TakesParities() {
		d.Code = &result.Code{Parities: append([]uint64{}, p.code.Parities...)}
	}
	return d
}

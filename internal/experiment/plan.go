// Package experiment turns parameters into a result document: by theory, by
// simulation or over a network.
package experiment

import (
	"context"
	"fmt"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// maxMeanTau keeps a run's messages well short of erasure.MaxTime.
const maxMeanTau = 500_000

// Plan is a checked experiment.
type Plan struct {
	Config result.Config

	code        erasure.Code
	greedy      []uint64 // what a designed code's parities began as
	schedule    erasure.Schedule
	channel     channel.Model
	channelSeed uint64
	fitted      bool                 // whether theory is only that of a model fitted to the channel
	tau         *theory.Distribution // over the emulated channel
}

// DefaultMessages returns a number of messages that takes seconds, whatever k is.
func DefaultMessages(k int) uint64 { return uint64(min(20_000, max(100, 640_000/max(k, 1)/100*100))) }

// NewPlan checks the parameters, and works out those that follow from others.
func NewPlan(c result.Config) (*Plan, error) {
	ch, err := ChannelOf(c.Loss, c.Channel)
	if err != nil {
		return nil, err
	}
	p := &Plan{Config: c, code: erasure.Code{Kind: c.Code, K: c.K}, channel: ch, fitted: c.Recording != nil}
	if c.Burst == 0 {
		p.Config.Loss = ch.Loss()
	}
	if c.Seed != nil {
		// The receiver is told the first of these, and cannot work out the second from it.
		p.code.Seed, p.channelSeed = prf.Derive(*c.Seed, "code"), prf.Derive(*c.Seed, "channel")
	}
	d, err := Design(context.Background(), c, func(float64) {})
	if err != nil {
		return nil, err
	}
	p.code.Parities, p.greedy = d.Parities, d.Greedy
	if err := p.chooseTimes(); err != nil {
		return nil, err
	}
	if p.tau, err = p.distribution(p.channel); err != nil {
		return nil, err
	}
	if mean := p.tau.Mean() / (1 - c.Epsilon); c.Messages > 0 && mean > maxMeanTau {
		return nil, fmt.Errorf("a message would take %s symbols on average, and the limit for a run is %s: lower k or the loss",
			text.Number(mean, 3), text.Count(maxMeanTau))
	}
	return p, nil
}

// assumed returns the channel that the experiment is tuned for.
func assumed(c result.Config, emulated channel.Model) channel.Model {
	if c.AssumeLoss != nil {
		return channel.Independent(*c.AssumeLoss)
	}
	return modelled(emulated)
}

func (p *Plan) chooseTimes() error {
	c := &p.Config
	if c.M > 0 {
		d, err := theory.New(p.code, assumed(*c, p.channel))
		if err != nil {
			return err
		}
		if c.Times, err = d.BestTimes(c.M, c.Delta); err != nil {
			return err
		}
	}
	p.schedule = erasure.Schedule{Times: c.Times, Epsilon: c.Epsilon}
	return nil
}

func (p *Plan) distribution(ch channel.Model) (*theory.Distribution, error) {
	d, err := theory.New(p.code, modelled(ch))
	if err != nil {
		return nil, err
	}
	return d.With(p.schedule)
}

func (p *Plan) document(command string) *result.Document {
	d := &result.Document{Format: result.Format, Command: command, Config: new(p.Config), Trace: DescribeTrace(p.Config.Channel)}
	if p.code.Kind == erasure.Designed {
		d.Code = &result.Code{Parities: append([]uint64{}, p.code.Parities...)}
	}
	return d
}

package experiment

import (
	"context"
	"sync"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/design"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/result"
)

type designKey struct {
	k    int
	loss float64
}

// designs remembers each design, since the points of a sweep or a figure share them.
var designs sync.Map

// Design works out the parities that c needs, if any, and reports the share of
// the work done. NewPlan does so too, but cannot be watched or interrupted.
func Design(ctx context.Context, c result.Config, progress func(float64)) (design.Result, error) {
	ch, err := ChannelOf(c.Loss, c.Channel)
	if err != nil || c.Code != erasure.Designed {
		return design.Result{}, err
	}
	key := designKey{c.K, assumed(c, ch).Loss()}
	if known, ok := designs.Load(key); ok {
		d, _ := known.(design.Result)
		return d, nil
	}
	d, err := design.For(ctx, key.k, key.loss, progress)
	if err == nil {
		designs.Store(key, d)
	}
	return d, err
}

// Designed is Theory for the design command: it adds what the greedy rule alone achieves.
func (p *Plan) Designed() *result.Document {
	d := p.Theory()
	d.Command = "design"
	t := d.Theory
	d.Code.GapClosed = new((t.STRLFCMeanTau - t.MeanTau) / (t.STRLFCMeanTau - t.ConverseMeanTau))
	if t.STRLFCMeanTau-t.ConverseMeanTau < 1e-9 {
		d.Code.GapClosed = new(result.Undefined())
	}
	if greedy, err := theory.New(erasure.Code{Kind: erasure.Designed, K: p.code.K, Parities: p.greedy}, p.channel); err == nil {
		d.Code.GreedyMeanTau = new(result.Number(greedy.Mean()))
	}
	return d
}

package experiment

import (
	"context"
	"sync"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/design"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
)

type designKey struct {
	k    int
	loss float64
}

// designs maps a designKey to its design.Result, since the points of a sweep or a figure share them.
var designs sync.Map

// designParities gives the code its parities, if its kind takes any.
func (p *plan) designParities(ctx context.Context, o Options) error {
	if !p.code.Kind.TakesParities() {
		return nil
	}
	key := designKey{p.code.K, p.assumed().Loss()}
	remembered, _ := designs.Load(key)
	found, ok := remembered.(design.Result)
	if !ok {
		var err error
		found, err = design.For(ctx, key.k, key.loss, o.showDesigning)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			return asInvalid(err)
		}
		designs.Store(key, found)
	}
	p.code.Parities = found.Parities
	p.greedy = found.Greedy
	return nil
}

func (o Options) showDesigning(share float64) {
	if o.Progress != nil {
		o.Progress(Progress{Unit: Designing, Done: int64(100 * share), Total: 100})
	}
}

// Design is Run by theory for the designed code, whatever p.Code is. It adds the
// share of the gap to the converse that the code closes, and what the greedy rule alone achieves.
func Design(ctx context.Context, p Params, o Options) (*result.Document, error) {
	ctx, release := o.untilStop(ctx)
	defer release()
	if p.choosesTimes() || p.Times != nil || p.Epsilon > 0 || p.bursty() {
		return nil, invalid("a design is judged on independent losses, with every n as a decoding time")
	}
	p.Code = erasure.Designed
	plan, err := newPlan(ctx, ByTheory, p, o)
	if err != nil {
		return nil, err
	}
	return await(ctx, func() (*result.Document, error) { return plan.describeDesign(), nil })
}

func (p *plan) describeDesign() *result.Document {
	const smallestGap = 1e-9 // Below this the gap is rounding.
	d := p.theory()
	d.Command = "design"
	d.Code.GapClosed = new(result.Undefined())
	if gap := d.Theory.STRLFCMeanTau - d.Theory.ConverseMeanTau; gap >= smallestGap {
		d.Code.GapClosed = new((d.Theory.STRLFCMeanTau - d.Theory.MeanTau) / gap)
	}
	greedy := p.code
	greedy.Parities = p.greedy
	if tau, err := theory.New(greedy, p.channel); err == nil {
		d.Code.GreedyMeanTau = new(result.Number(tau.Mean()))
	}
	return d
}

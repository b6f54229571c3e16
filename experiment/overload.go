package experiment

import (
	"fmt"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/sender"
)

const (
	overloadNote = "--rate %s was too high: the path lost %s of the symbols, and about %s of them arrived."
	trippedNote  = "The circuit breaker tripped after %.1f s, and the sender found its own pace " +
		"from then on. The figures mix both paces. Lower --rate, or keep it with --no-breaker."
	trialsNote = "Loss was heavy, so the circuit breaker lowered the pace in %s, to see whether --rate " +
		"was the cause. It did not trip. --no-breaker keeps the pace throughout."
	lacksBreakerNote = "The listening end is too old to have a circuit breaker, so it kept --rate whatever was lost."
)

func (o Options) overloaded(seen sender.Overload) {
	if o.Overloaded != nil {
		o.Overloaded(*describeOverload(seen))
	}
}

// describeOverload returns nil if none was seen.
func describeOverload(seen sender.Overload) *result.Overload {
	if seen == (sender.Overload{}) {
		return nil
	}
	return &result.Overload{
		Loss:      result.Number(seen.Loss),
		Delivered: result.Number(seen.Delivered),
		TrippedAt: result.Number(seen.TrippedAt.Seconds()),
	}
}

// noteBreaker says if a fixed pace was too high, and if it was not kept throughout.
func (p *plan) noteBreaker(d *result.Document, r sender.Result) {
	seen := r.Path.Overload
	if seen.Loss > 0 {
		rate := text.Rate(float64(p.params.Rate))
		d.Notes = append(d.Notes, fmt.Sprintf(overloadNote, rate, text.Percent(seen.Loss), text.Rate(seen.Delivered)))
	}
	switch {
	case seen.TrippedAt > 0:
		d.Notes = append(d.Notes, fmt.Sprintf(trippedNote, seen.TrippedAt.Seconds()))
	case r.Path.BreakerTrials > 0:
		d.Notes = append(d.Notes, fmt.Sprintf(trialsNote, text.Counted(uint64(r.Path.BreakerTrials), "short trial")))
	case r.LacksBreaker && p.params.Rate > 0 && !p.params.NoBreaker:
		d.Notes = append(d.Notes, lacksBreakerNote)
	}
}

package experiment

import (
	"cmp"
	"context"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// fewestMessages is enough for the sample variance of a skewed τ to mean something.
	fewestMessages = 200
	// defaultMessageLimit is about half a minute of simulation at a small k.
	defaultMessageLimit = 100_000_000
	// spareMessages makes up for a variance that turns out larger than was planned for.
	spareMessages = 1.1
)

// runToPrecision repeats a run with more messages until its interval is narrow enough.
// Theory sets the first number, so that a lucky start cannot end it early.
func (p *plan) runToPrecision(ctx context.Context, peer Peer, s Sweep) (*result.Document, error) {
	precision := s.Precision
	limit := cmp.Or(s.Messages, defaultMessageLimit)
	needed := messagesFor(precision, p.tau.Mean(), p.tau.Variance())
	for {
		p.params.Messages = min(needed, limit)
		d, err := p.runWhole(ctx, peer)
		if err != nil {
			return nil, err
		}
		m := d.Measured
		if m.CI95[1]-m.MeanTau <= result.Number(precision)*m.MeanTau {
			return d, nil
		}
		if needed >= limit {
			d.Notes = append(d.Notes, "The limit on messages came before the precision.")
			return d, nil
		}
		quarterMore := needed + needed/4
		needed = max(quarterMore, messagesFor(precision, float64(m.MeanTau), float64(m.Variance)))
	}
}

// messagesFor returns the messages that should reach a precision.
func messagesFor(precision, mean, variance float64) uint64 {
	ratio := verdict.Z95 / (precision * mean)
	n := spareMessages * variance * (ratio * ratio)
	if !(n > fewestMessages) {
		return fewestMessages
	}
	return uint64(min(n, proto.MaxMessages))
}

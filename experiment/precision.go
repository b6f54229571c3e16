package experiment

import (
	"cmp"
	"context"
	"time"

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
	// A run that is repeated has at least leastGrowth times the messages. Where only a
	// rough figure says how many it needs, it has at most mostGrowth times.
	leastGrowth, mostGrowth = 1.25, 10
	// On a real link, the messages of a point must start over at least this long. Many can
	// cross in a moment between two fades, and would show a precise mean of the wrong thing.
	shortestRealRun = 2 * time.Second
)

// runToPrecision repeats a run with more messages until its interval is narrow enough.
// Theory sets the first number.
func (p *plan) runToPrecision(ctx context.Context, peer Peer, s Sweep, o Options) (*result.Document, error) {
	limit := cmp.Or(s.Messages, defaultMessageLimit)
	needed := messagesFor(s.Precision, p.tau.Mean(), p.tau.Variance())
	for {
		p.params.Messages = min(needed, limit)
		d, err := p.runWhole(ctx, peer, o)
		if err != nil {
			return nil, err
		}
		needed = p.messagesAfter(d.Measured, s.Precision)
		switch {
		case needed == 0:
			return d, nil
		case p.params.Messages == limit:
			d.Notes = append(d.Notes, "The limit on messages came before the precision, or before the run was "+
				"long enough to show it.")
			return d, nil
		}
	}
}

// messagesAfter returns how many messages the next try takes, or 0 if this one will do.
func (p *plan) messagesAfter(m *result.Measured, precision float64) uint64 {
	tooWide := float64(m.CI95[1]-m.MeanTau) / (precision * float64(m.MeanTau))
	tooShort := 0.0
	if p.by == ByRemote {
		tooShort = shortestRealRun.Seconds() / startingTime(m.Timeline)
	}
	if tooWide <= 1 && tooShort <= 1 {
		return 0
	}
	growth := spareMessages * tooShort
	if m.CI95Method != result.Student {
		growth = max(growth, spareMessages*tooWide*tooWide)
	}
	grown := uint64(float64(m.Messages) * min(max(growth, leastGrowth), mostGrowth))
	return max(grown, m.Messages+1, messagesFor(precision, float64(m.MeanTau), float64(m.Variance)))
}

// startingTime returns the seconds until a run's last message started.
func startingTime(timeline []result.Period) (seconds float64) {
	for _, period := range timeline {
		if period.Messages > 0 {
			seconds = float64(period.Start + period.Seconds)
		}
	}
	return seconds
}

// messagesFor returns the independent messages that should reach a precision.
func messagesFor(precision, mean, variance float64) uint64 {
	ratio := verdict.Z95 / (precision * mean)
	n := spareMessages * variance * (ratio * ratio)
	if !(n > fewestMessages) {
		return fewestMessages
	}
	return uint64(min(n, proto.MaxMessages))
}

package tx

import "math"

const (
	// lossMemory is the number of datagrams over which a lossMeter's weights decay by 1/e.
	lossMemory = 4000
	// The prior is a quarter lost, so that the first polls are repeated.
	priorLosses = 0.5
	priorTrials = 2
	// minTrials keeps the first few losses from being measured as a high rate.
	minTrials = 16
)

// lossMeter follows the recent loss of a sequence, from its running totals.
type lossMeter struct {
	expected, received uint64
	trials, losses     float64
}

func (l *lossMeter) observe(expected, received uint64) {
	if expected <= l.expected {
		return
	}
	trials := float64(expected - l.expected)
	arrivals := float64(received) - float64(l.received)
	keep := math.Exp(-trials / lossMemory)
	l.trials = l.trials*keep + trials
	l.losses = l.losses*keep + trials - arrivals
	l.expected = expected
	l.received = received
}

// estimate returns the loss with the prior.
func (l *lossMeter) estimate() float64 {
	return min(1, max(0, l.losses+priorLosses)/(l.trials+priorTrials))
}

// measured has no prior, and is 0 until there is something to go by.
func (l *lossMeter) measured() float64 { return min(1, max(0, l.losses)/max(l.trials, minTrials)) }

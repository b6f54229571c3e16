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

// lossBaseline learns a path's random loss, to tell congestion from it.
type lossBaseline struct {
	trials, losses float64
	// spread is the variance of a round's losses over the binomial one. Bursts raise it.
	spread float64
	// lowest is the least that the loss has been shown to be, with a margin.
	lowest float64
	alarms int // in a row
}

// excess returns the share of a round's datagrams that were lost beyond the
// random loss. A round that is not suspect has none, and is learned from.
func (b *lossBaseline) excess(trials, losses float64, suspect bool) float64 {
	const enough, longestAlarm = 200, 4
	if trials == 0 {
		return 0
	}
	p := (b.losses + 1) / (b.trials + 2)
	surplus, variance := losses-trials*p, trials*p*(1-p)*(1+trials/(b.trials+1))
	if surplus < 0 { // Overflow only adds losses, so this side shows the path's own spread.
		b.spread += (surplus*surplus/variance - b.spread) / 4
	}
	switch deviation := math.Sqrt(max(b.spread, 1) * variance); {
	case !suspect || b.trials < enough || surplus < deviation:
	case surplus < 3*deviation+2:
		b.alarms = 0
		return 0
	case b.alarms < longestAlarm:
		b.alarms++
		return surplus / trials / (1 - p)
	default: // Slowing down did not help, so the path itself has changed.
		b.trials, b.losses = 0, 0
	}
	b.learn(trials, losses)
	return 0
}

func (b *lossBaseline) learn(trials, losses float64) {
	const keep = 0.95
	b.trials, b.losses, b.alarms = b.trials*keep+trials, max(0, b.losses*keep+losses), 0
	b.lowest = min(b.lowest, b.losses/b.trials+math.Sqrt(max(b.spread, 1)/b.trials))
}

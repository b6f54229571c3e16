package tx

import "math"

// lossMeter follows the recent loss of a sequence, from its running totals.
type lossMeter struct {
	expected, received uint64
	trials, losses     float64
}

func (l *lossMeter) observe(expected, received uint64) {
	const memory = 2000 // datagrams
	if expected <= l.expected {
		return
	}
	trials := float64(expected - l.expected)
	keep := math.Exp(-trials / memory)
	l.trials = l.trials*keep + trials
	l.losses = l.losses*keep + trials - (float64(received) - float64(l.received))
	l.expected, l.received = expected, received
}

// value starts at a quarter, so that the first polls are repeated.
func (l *lossMeter) value() float64 { return min(1, max(0, l.losses+0.5)/(l.trials+2)) }

// lossBaseline learns a path's random loss, to tell an overflowing queue from it.
type lossBaseline struct {
	trials, losses float64
	// spread is the variance of a round's losses over the binomial one. Bursts raise it.
	spread float64
	alarms int // in a row
}

// excess returns the share of a round's datagrams that were lost beyond the
// random loss, or zero if chance explains them.
func (b *lossBaseline) excess(trials, losses float64) float64 {
	const keep, longestAlarm = 0.97, 3
	if trials == 0 {
		return 0
	}
	p := (b.losses + 1) / (b.trials + 2)
	surplus := losses - trials*p
	variance := trials * p * (1 - p) * (1 + trials/(b.trials+1))
	alarm := surplus > 3*math.Sqrt(max(b.spread, 1)*variance)+max(2, trials/100)
	if alarm && b.alarms < longestAlarm {
		b.alarms++
		return surplus / trials / (1 - p)
	}
	if alarm { // Slowing down did not help, so the path itself has changed.
		b.trials, b.losses = 0, 0
	}
	b.alarms = 0
	b.spread += (min(surplus*surplus/variance, 9*max(b.spread, 1)) - b.spread) / 8
	b.trials, b.losses = b.trials*keep+trials, b.losses*keep+losses
	return 0
}

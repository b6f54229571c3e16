package pacing

import "time"

const (
	// Feedback queues if it waits for more than longestBackQueue, and more than the round trip over backQueueDivisor.
	longestBackQueue = 10 * time.Millisecond
	backQueueDivisor = 4
	// Polls thin out by thinningRise in each such round, up to mostThinning. Otherwise they return by thinningFall.
	thinningRise, thinningFall = 2, 0.95
	mostThinning               = 32
	// A wait is steady if it changes by less than itself over steadyDivisor from one round to the next.
	steadyDivisor = 10
)

// thinning spreads out the polls, so that their feedback fits a narrow way back.
type thinning struct {
	factor float64
	// calmFactor is the factor in the last round without a queue, and wait the queue in the last round.
	calmFactor float64
	wait       time.Duration
}

func (t *thinning) update(d *delay, end point) {
	wait := d.backQueue
	if !end.byReceiver { // A long queue may then be on either way.
		wait = d.queue - d.minRoundTrip()
	}
	steady := (wait - t.wait).Abs() < wait/steadyDivisor
	t.wait = wait
	switch {
	case wait <= max(longestBackQueue, d.minRoundTrip()/backQueueDivisor):
		t.factor = max(t.factor*thinningFall, 1)
		t.calmFactor = t.factor
	case t.factor == mostThinning && steady && end.byReceiver:
		// The fewest polls do not shorten the wait, so it is no queue of theirs.
		d.lengthenWayBack(wait)
		t.factor = t.calmFactor
	default:
		t.factor = min(t.factor*thinningRise, mostThinning)
	}
}

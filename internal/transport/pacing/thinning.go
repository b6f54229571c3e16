package pacing

import "time"

const (
	// Feedback queues if it waits for more than longestBackQueue, and more than the round trip over backQueueDivisor.
	longestBackQueue = 10 * time.Millisecond
	backQueueDivisor = 4
	// Polls thin out by thinningRise in each such round, up to mostThinning. Otherwise they return by thinningFall.
	thinningRise, thinningFall = 2, 0.95
	mostThinning               = 32
)

// thinning is the factor by which polls are spread out, so that their feedback fits a narrow way back.
type thinning float64

func (t *thinning) update(d *delay, end point) {
	queue := d.backQueue
	if !end.byReceiver { // A long queue may then be on either way.
		queue = d.queue - d.minRoundTrip()
	}
	if queue > max(longestBackQueue, d.minRoundTrip()/backQueueDivisor) {
		*t = min(*t*thinningRise, mostThinning)
	} else {
		*t = max(*t*thinningFall, 1)
	}
}

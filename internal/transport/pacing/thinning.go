package pacing

import "time"

const (
	// Feedback queues if it waits for more than longestBackQueue, and for more than backQueueShare of its round.
	longestBackQueue, backQueueShare = 10 * time.Millisecond, 0.25
	// Polls thin out by thinningRise in each such round, up to mostThinning. Otherwise they return by thinningFall.
	thinningRise, thinningFall, mostThinning = 2, 0.9, 32
)

// thinning is the factor by which polls are spread out, so that their feedback fits a narrow way back.
type thinning float64

func (t *thinning) update(s sample) {
	if s.backQueue > longestBackQueue && s.backQueue.Seconds() > backQueueShare*s.seconds {
		*t = min(*t*thinningRise, mostThinning)
		return
	}
	*t = max(*t*thinningFall, 1)
}

package tx

import (
	"math"
	"time"
)

const (
	// longestQueue is the delay beyond which the sender no longer holds its ground.
	longestQueue = 120 * time.Millisecond
	// calmRounds is how many rounds without a queue show that the other flow has left.
	calmRounds = 24
)

// rival is a floor under the window that moves as TCP's window would. Steering by
// delay alone gives the whole link to any flow that fills the queue. Losses lower
// the floor, so it plays no part on a lossy link, where TCP plays none either.
type rival struct {
	enabled bool
	floor   float64

	queued, drifted int     // rounds in a row with a queue, and with another rate than steady
	steady          float64 // the rate when the queue began

	contested  int           // calm rounds left
	recovering int           // rounds left in which the last overflow still shows
	crest      time.Duration // the longest queue since then
	// setbacks counts the signs that the sender has had its share. Until there
	// are two, it may have come upon a busy link, and grows faster than TCP would.
	setbacks int
}

// contest is what a round showed.
type contest struct {
	size, datagram float64 // the window that delay alone would leave, and one datagram
	rate, best     float64 // of this round, and the highest so far
	queue          time.Duration
	lost           bool
}

// follow returns the window for the next round.
func (r *rival) follow(c contest) float64 {
	if !r.enabled || c.queue > longestQueue {
		r.floor, r.contested = 0, 0
		return c.size
	}
	r.detect(c)
	if r.contested > 0 && c.rate < 0.55*c.best {
		r.setbacks = 2
	}
	// A queue that collapses has overflowed, even if only the other flow lost packets.
	collapsed := r.contested > 0 && r.setbacks >= 2 && r.crest > 2*targetQueue && c.queue < r.crest-targetQueue*3/4
	r.crest = max(r.crest, c.queue)
	switch {
	case r.recovering > 0:
		r.recovering, r.crest = r.recovering-1, 0
	case c.lost || collapsed:
		r.floor, r.recovering, r.setbacks = 0.7*r.floor, 3, r.setbacks+min(r.contested, 1)
	case c.queue < targetQueue:
		r.floor = max(r.floor, 0.72*c.size)
	}
	r.grow(c)
	return max(c.size, r.floor)
}

// detect finds another flow. Alone, a sender that meets a queue gets the
// bottleneck's rate whatever its window; beside another, the rate follows the window.
func (r *rival) detect(c contest) {
	if c.queue < targetQueue {
		r.contested = max(0, r.contested-1)
	}
	r.queued++
	switch {
	case c.queue < targetQueue/4:
		r.queued, r.drifted = 0, 0
	case r.queued <= 2:
		r.steady = c.rate
	case math.Abs(c.rate/r.steady-1) > 0.08:
		r.drifted++
	default:
		r.drifted = 0
	}
	if r.drifted == 2 || r.floor > c.size && c.queue >= targetQueue {
		r.contested = calmRounds
	}
	if r.drifted == 2 {
		r.queued, r.drifted = 0, 0
	}
}

func (r *rival) grow(c contest) {
	switch packets := r.floor / c.datagram; {
	case r.contested == 0 || c.lost:
	case r.setbacks < 2:
		r.floor = max(r.floor, 0.9*c.size) + min(packets/8, 7)*c.datagram
	default: // CUBIC's mean growth, or Reno's for a small window
		r.floor += max(0.8, math.Pow(packets, 0.75)/18) * c.datagram
	}
}

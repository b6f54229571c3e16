package tx

import "time"

// longestQueue is the delay beyond which the sender no longer holds its ground.
const longestQueue = 120 * time.Millisecond

// rival is a floor under the window that moves as TCP's window would. Steering by
// delay alone gives the whole link to any flow that fills the queue. Every loss
// lowers the floor, so it plays no part on a lossy link, where TCP plays none either.
type rival struct {
	enabled bool
	floor   float64
}

// follow takes a round, in which delay alone would leave a window of size.
func (r *rival) follow(size, datagram float64, queue time.Duration, lost bool) float64 {
	switch {
	case !r.enabled || queue > longestQueue:
		r.floor = 0
	case lost:
		r.floor *= 0.7
	case queue < targetQueue*3/2:
		r.floor = 0.8 * size
	case r.floor > 0:
		r.floor += 2 * datagram
	}
	return max(size, r.floor)
}

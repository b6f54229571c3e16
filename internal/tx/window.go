package tx

import (
	"math"
	"time"
)

// targetQueue is the queueing delay that the window aims to cause.
const targetQueue = 10 * time.Millisecond

// sample is what the echo of one poll tells.
type sample struct {
	now, sentAt, rtt, minRTT time.Duration
	bytes                    float64 // newly off the path
	rate                     float64 // of such bytes, recently
	expected, received       uint64  // datagrams, since the start
}

// round gathers the samples of polls that were sent since the window last changed.
type round struct {
	began              time.Duration
	samples            int
	leastRTT           time.Duration
	expected, received uint64 // when it began
}

// window is the congestion window, in bytes. Delay steers it, so that random
// loss does not slow the sender. Loss counts only where it rises above the
// path's own, which is how a queue shorter than targetQueue shows.
type window struct {
	size, least float64
	limited     bool // whether the sender was held back in this round
	starting    bool
	round       round
	baseline    lossBaseline

	queued int // samples in a row that met a queue while starting
	idle   int // rounds in a row without a queue; negative after an overflow
	pinned int // rounds in a row with a queue that the least window cannot have caused
}

func (w *window) init(datagram int) {
	full := float64(max(datagram, 1200))
	*w = window{size: 4*full + 32<<10, least: 4 * full, starting: true}
}

// pace spreads the window over a little less than a round trip.
func (w *window) pace(rtt time.Duration) float64 {
	if w.starting {
		return 1.5 * w.size / rtt.Seconds()
	}
	return 1.25 * w.size / rtt.Seconds()
}

// observe returns the path's shortest round trip, which it may find out of date.
func (w *window) observe(s sample) time.Duration {
	if w.starting && w.start(s) {
		w.beginRound(s)
		return s.minRTT
	}
	r := &w.round
	if s.sentAt < r.began {
		return s.minRTT
	}
	if r.samples++; r.samples == 1 || s.rtt < r.leastRTT {
		r.leastRTT = s.rtt
	}
	if r.samples < 4 || s.sentAt-r.began < max(s.minRTT/2, timerSlack) {
		return s.minRTT
	}
	minRTT := w.endRound(s)
	w.beginRound(s)
	return minRTT
}

func (w *window) beginRound(s sample) {
	w.round, w.limited = round{began: s.now, expected: s.expected, received: s.received}, false
}

// start doubles the window each round trip, and reports that a queue has ended that.
func (w *window) start(s sample) bool {
	switch queue := s.rtt - s.minRTT; {
	case queue > 2*targetQueue:
		w.queued += 2
	case queue > targetQueue/2:
		w.queued++
	default:
		w.queued = 0
	}
	if w.queued >= 4 {
		w.settle(s)
		return true
	}
	if w.limited {
		w.size = min(w.size+s.bytes, max(w.size, 4*s.rate*(s.minRTT+targetQueue).Seconds()))
	}
	return false
}

// settle leaves the start with the window that the measured rate needs.
func (w *window) settle(s sample) {
	w.starting, w.queued = false, 0
	w.size = max(w.least, min(w.size, s.rate*(s.minRTT+targetQueue).Seconds()))
}

func (w *window) endRound(s sample) time.Duration {
	r := &w.round
	trials := max(0, float64(s.expected)-float64(r.expected))
	losses := min(trials, max(0, trials-(float64(s.received)-float64(r.received))))
	excess, queue := w.baseline.excess(trials, losses), r.leastRTT-s.minRTT
	switch {
	case w.starting && excess > 0:
		w.settle(s)
		w.size *= max(0.5, 1-excess)
	case w.starting:
	case excess > 0 && queue < targetQueue:
		w.size, w.idle = w.size*0.95*max(0.7, 1-excess), -4
	default:
		w.size *= w.gain(s.minRTT, queue)
	}
	w.size = max(w.size, w.least)

	if w.pinned++; w.size > w.least || queue <= targetQueue {
		w.pinned = 0
	}
	if w.pinned == 3 { // The route has grown longer.
		w.pinned, w.starting = 0, true
		return r.leastRTT
	}
	return s.minRTT
}

// gain returns the factor that would bring the queue to its target. On a long
// path that is a small step, so it doubles for as long as no queue appears.
func (w *window) gain(minRTT, queue time.Duration) float64 {
	gain := float64(minRTT+targetQueue) / float64(minRTT+queue)
	if w.idle++; queue > targetQueue/4 {
		w.idle = min(w.idle, 0)
	}
	switch {
	case gain <= 1:
		return max(gain, 0.5)
	case !w.limited || w.idle < 0:
		w.idle = min(w.idle, 0)
		return 1
	}
	return min(1.25, max(gain, 1+math.Ldexp(0.01, min(w.idle, 5))))
}

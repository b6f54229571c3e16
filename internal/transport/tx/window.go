package tx

import (
	"math"
	"time"
)

const (
	// targetQueue is the queueing delay that the window aims to cause.
	targetQueue = 10 * time.Millisecond
	// faintQueue is the least delay that can be told from noise.
	faintQueue = 500 * time.Microsecond
)

// sample is what the echo of one poll tells.
type sample struct {
	now, sentAt, rtt, minRTT time.Duration
	bytes                    float64 // newly off the path
	rate                     float64 // of such bytes, recently
	expected, received       uint64  // datagrams, since the start
}

// round gathers the samples of polls that were sent since the window last changed.
type round struct {
	began                     time.Duration
	samples                   int
	leastRTT, mostRTT, sumRTT time.Duration
	bytes                     float64
	expected, received        uint64 // when it began
}

// rate returns the bytes a second that have left the path, delivered or not.
func (r *round) rate(now time.Duration) float64 { return r.bytes / (now - r.began).Seconds() }

// window is the congestion window, in bytes. Delay steers it, so that random
// loss does not slow the sender. Loss counts only where it rises above the
// path's own while a short queue stands, which is how a small buffer shows.
type window struct {
	size, least float64
	limited     bool // whether the sender was held back in this round
	starting    bool
	cut         bool // whether this round began with a step back from overflow
	round       round
	rival       rival
	baseline    lossBaseline
	ceiling     time.Duration // the queue up to which the window grows
	best        float64       // the highest rate of delivery so far

	lastRTT, lastStep, jitter time.Duration

	queued int // samples in a row that met a queue while starting
	idle   int // rounds in a row without a queue
	pinned int // rounds in a row with a queue that the least window cannot have caused
}

func (w *window) init(datagram int) {
	full := float64(max(datagram, 1200))
	*w = window{
		size:     4*full + 32<<10,
		least:    4 * full,
		starting: true,
		ceiling:  targetQueue,
		baseline: lossBaseline{lowest: 1},
	}
}

// pace spreads the window over a round trip. It runs ahead by no more than the
// queue may grow, or a long path would see the window as one burst.
func (w *window) pace(rtt time.Duration) float64 {
	if w.starting {
		return w.size / rtt.Seconds()
	}
	return w.size / (rtt - min(rtt/5, w.ceiling/2)).Seconds()
}

// observe returns the path's shortest round trip, which it may find out of date.
func (w *window) observe(s sample) time.Duration {
	if w.starting && w.start(s) {
		w.beginRound(s)
		return s.minRTT
	}
	r := &w.round
	r.bytes += s.bytes
	if s.sentAt < r.began {
		if w.cut { // What is still being lost has been answered for.
			r.expected, r.received = s.expected, s.received
		}
		return s.minRTT
	}
	r.samples++
	if r.samples == 1 || s.rtt < r.leastRTT {
		r.leastRTT = s.rtt
	}
	r.mostRTT, r.sumRTT = max(r.mostRTT, s.rtt), r.sumRTT+s.rtt
	// A queue moves the round trip one way at a time. Jitter moves it back and forth.
	step := s.rtt - w.lastRTT
	if float64(step)*float64(w.lastStep) < 0 {
		w.jitter += (min(step.Abs(), w.lastStep.Abs()) - w.jitter) / 8
	}
	w.lastRTT, w.lastStep = s.rtt, step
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
		w.size += s.bytes
	}
	return false
}

// settle leaves the start with the window that the measured rate needs.
func (w *window) settle(s sample) {
	w.starting, w.queued, w.cut = false, 0, true
	w.size = max(w.least, min(w.size, s.rate*(s.minRTT+targetQueue).Seconds()))
}

func (w *window) endRound(s sample) time.Duration {
	r := &w.round
	trials := max(0, float64(s.expected)-float64(r.expected))
	// Reordered datagrams count as lost in one round and as found in the next, so this may be negative.
	losses := min(trials, trials-(float64(s.received)-float64(r.received)))
	// The least round trip ignores noise, but also a queue that drains during a gap in sending.
	typical := r.sumRTT/time.Duration(r.samples) - targetQueue/4 - 2*w.jitter
	queue, peak := max(r.leastRTT, typical)-s.minRTT, r.mostRTT-s.minRTT
	var excess float64
	if !w.cut { // The round after a step back still meets the queue that caused it.
		excess = w.baseline.excess(trials, losses, peak > faintQueue+2*w.jitter)
	}
	w.cut = excess > 0
	switch {
	case excess > 0:
		if w.starting {
			w.settle(s)
		}
		w.size, w.ceiling = w.size*0.95*max(0.5, 1-excess), min(peak/2, targetQueue)
	case !w.starting:
		w.size *= w.gain(s.minRTT, queue)
		w.ceiling = min(targetQueue, w.ceiling+w.ceiling/16)
	}
	w.bound(s, max(losses, 0)/max(trials, 1))
	w.size = max(w.least, w.rival.follow(contest{
		size: w.size, datagram: w.least / 4, rate: r.rate(s.now), best: w.best, queue: queue, lost: losses > 0,
	}))

	w.pinned++
	if w.size > w.least || queue <= targetQueue {
		w.pinned = 0
	}
	if w.pinned == 3 { // The route has grown longer.
		w.pinned, w.starting = 0, true
		return r.leastRTT
	}
	return s.minRTT
}

// bound keeps the window within reach of what has ever been delivered. That is
// the only brake against a policer, which drops without a queue.
func (w *window) bound(s sample, loss float64) {
	w.best = max(w.best, w.round.rate(s.now)*(1-loss))
	needed := w.best / (1 - min(w.baseline.lowest, 0.99)) * (s.minRTT + targetQueue).Seconds()
	w.starting = w.starting && w.size < 6*needed
	if !w.starting && loss > 0 {
		w.size = min(w.size, max(1.5*needed, w.size/2))
	}
}

// gain returns the factor that would bring the queue to its target. On a long
// path that is a small step, so it doubles for as long as no queue appears.
func (w *window) gain(minRTT, queue time.Duration) float64 {
	w.idle++
	if queue > w.ceiling/4 || !w.limited {
		w.idle = 0
	}
	if queue >= targetQueue {
		return max(0.5, float64(minRTT+targetQueue)/float64(minRTT+queue))
	} else if !w.limited {
		return 1
	}
	gain := float64(minRTT+max(queue, w.ceiling)) / float64(minRTT+queue)
	if w.idle > 0 {
		gain = max(gain, 1+math.Ldexp(0.01, min(w.idle, 5)))
	}
	if w.idle < 8 { // Until the path has long been idle, a step should fit a usual buffer.
		gain = min(gain, 1+float64(4*targetQueue)/float64(minRTT))
	}
	return min(gain, 1.25)
}

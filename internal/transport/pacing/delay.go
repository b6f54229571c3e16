package pacing

import (
	"math"
	"time"
)

const (
	// A minimum is kept for one to two times the longer of minimumMemory and minimumRoundTrips,
	// so that a longer route is noticed and the two clocks cannot drift far apart.
	minimumMemory     = 5 * time.Second
	minimumRoundTrips = 16
	// jitterSmoothing divides the weight of the latest round in the jitter and the bunching.
	jitterSmoothing = 4
	// unmeasured is longer than any delay, and can be added to itself.
	unmeasured = math.MaxInt64 / 2
)

// windowedMin is the least of the recent values.
type windowedMin struct {
	current, previous time.Duration
	since             time.Duration
}

func newWindowedMin(first time.Duration) windowedMin {
	return windowedMin{current: first, previous: first}
}

func (w *windowedMin) get() time.Duration { return min(w.current, w.previous) }

func (w *windowedMin) shift(by time.Duration) {
	w.current += by
	w.previous += by
}

func (w *windowedMin) observe(now, value, memory time.Duration) {
	if now-w.since > memory {
		*w = windowedMin{current: value, previous: w.current, since: now}
	}
	w.current = min(w.current, value)
}

// delay tells a queue on the way out from one on the way back, and both from jitter.
type delay struct {
	leastRoundTrip, leastOneWay windowedMin
	shortestEver                time.Duration // of the round trips
	// negatedLongestOneWay shows how much the bottleneck can hold.
	negatedLongestOneWay windowedMin
	latest               point
	step                 time.Duration // of the one-way delay, up to the latest point
	// spike is what remains of a sudden rise of it. A queue grows gradually, so that is more likely a stall.
	spike  time.Duration
	detour detour
	// The largest rises from one poll to the next in this round.
	oneWayJump, roundTripJump time.Duration

	// jitter and bunching are those rises, smoothed over rounds.
	jitter, bunching time.Duration
	// These are as of the latest round.
	roundTrip, queue, backQueue time.Duration
}

func (d *delay) init(roundTrip time.Duration) {
	d.leastRoundTrip = newWindowedMin(roundTrip)
	d.shortestEver = roundTrip
	d.leastOneWay = newWindowedMin(unmeasured)
	d.forgetLongest()
	d.roundTrip = roundTrip
}

func (d *delay) forgetLongest() { d.negatedLongestOneWay = newWindowedMin(unmeasured) }

func (d *delay) minRoundTrip() time.Duration { return d.leastRoundTrip.get() }

func (d *delay) longestOneWay() time.Duration { return -d.negatedLongestOneWay.get() }

func (d *delay) longestQueue() time.Duration { return max(0, d.longestOneWay()-d.leastOneWay.get()) }

func (d *delay) memory() time.Duration { return max(minimumMemory, minimumRoundTrips*d.minRoundTrip()) }

func (d *delay) observe(p point) {
	memory := d.memory()
	d.leastRoundTrip.observe(p.sentAt, p.roundTrip, memory)
	d.shortestEver = min(d.shortestEver, p.roundTrip)
	d.leastOneWay.observe(p.sentAt, p.oneWay(), memory)
	if d.latest.bytes > 0 {
		// A queue moves the delay one way at a time, and jitter moves it back and forth.
		step := p.oneWay() - d.latest.oneWay()
		if step < 0 && d.step > 0 {
			d.oneWayJump = max(d.oneWayJump, d.step)
		}
		d.step = step
		d.detour.observe(d.latest.oneWay(), p.oneWay())
		d.spike = max(0, step, d.spike+min(step, 0))
		d.roundTripJump = max(d.roundTripJump, p.roundTrip-d.latest.roundTrip)
	}
	d.latest = p
}

// queueAt returns how long a poll waited on the way out.
func (d *delay) queueAt(p point) time.Duration { return max(0, p.oneWay()-d.leastOneWay.get()) }

func (d *delay) endRound(points []point, end point) {
	d.jitter += (d.oneWayJump - d.jitter) / jitterSmoothing
	d.bunching += (d.roundTripJump - d.bunching) / jitterSmoothing
	d.oneWayJump = 0
	d.roundTripJump = 0
	d.lengthenWayOut(min(d.detour.endRound(), d.queueAt(end)))
	d.queue = d.queueAt(end)
	gradual := min(end.oneWay(), d.latest.oneWay()-d.spike)
	d.negatedLongestOneWay.observe(end.sentAt, -gradual, d.memory())
	d.roundTrip = end.roundTrip
	d.backQueue = math.MaxInt64
	for _, p := range points {
		d.backQueue = min(d.backQueue, p.roundTrip-d.minRoundTrip()-d.queueAt(p))
	}
}

// lengthenWayOut and lengthenWayBack raise the minimums by what a longer route adds.
// Otherwise that would pass for a queue until they are forgotten.
func (d *delay) lengthenWayOut(by time.Duration) {
	d.leastOneWay.shift(by)
	d.negatedLongestOneWay.shift(-by)
	d.leastRoundTrip.shift(by)
}

func (d *delay) lengthenWayBack(by time.Duration) { d.leastRoundTrip.shift(by) }

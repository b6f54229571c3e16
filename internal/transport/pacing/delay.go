package pacing

import "time"

const (
	// A least delay is kept for one to two times the longer of floorMemory and floorRoundTrips,
	// so that the two clocks cannot drift far apart.
	floorMemory, floorRoundTrips = 10 * time.Second, 16
	// A queue grows gradually, and a drain shortens it. So a sudden rise of
	// leastDetour or more that outlasts detourRounds is a longer route.
	leastDetour, detourRounds = 5 * time.Millisecond, 4
	// smoothing divides the weight of the latest round in the jitter and the pause.
	smoothing = 4
)

// floor follows the delay that one way has without a queue.
type floor struct {
	current, previous time.Duration // the least since a time, and before it
	since             time.Duration
	latest            time.Duration
	// rise is as much of a sudden rise from before as every delay has had, for so many rounds.
	before, rise time.Duration
	rounds       int
}

func newFloor(first time.Duration) floor {
	return floor{current: first, previous: first, latest: first}
}

func (f *floor) least() time.Duration { return min(f.current, f.previous) }

// excess returns by how much the latest delay exceeded the least.
func (f *floor) excess() time.Duration { return f.latest - f.least() }

func (f *floor) observe(now, delay, memory time.Duration) {
	if now-f.since > memory {
		f.previous = f.current
		f.current = delay
		f.since = now
	}
	f.current = min(f.current, delay)
	f.rise = min(f.rise, delay-f.before)
	if step := delay - f.latest; step > max(f.rise, leastDetour) {
		f.before = f.latest
		f.rise = step
		f.rounds = 0
	}
	f.latest = delay
}

func (f *floor) endRound() {
	f.rounds++
	if f.rise < leastDetour || f.rounds < detourRounds {
		return
	}
	longer := min(f.rise, f.excess())
	f.current += longer
	f.previous += longer
	f.rise = 0
}

// delay tells a queue on the way out from one on the way back, and both from jitter.
type delay struct {
	out, back floor
	latest    Echo
	step      time.Duration // of the delay on the way out, up to the latest echo
	// jitter is how far that delay has lately jumped and fallen back, which a queue does not do.
	// pause is the longest wait for an echo in a round, smoothed. The other two are of this round alone.
	jitter, pause           time.Duration
	roundJitter, roundPause time.Duration
}

func newDelay(roundTrip time.Duration) delay { return delay{out: newFloor(roundTrip)} }

func (d *delay) minRoundTrip() time.Duration {
	return max(time.Microsecond, d.out.least()+d.back.least())
}

// backQueue returns how long an echo waited on the way back. Without the
// receiver's clock, it takes a wait of more than a round trip for one there.
func (d *delay) backQueue(e Echo) time.Duration {
	if e.ArrivedAt == 0 {
		return e.RoundTrip - 2*d.minRoundTrip()
	}
	return e.back() - d.back.least()
}

func (d *delay) observe(e Echo, rate float64) {
	before := d.latest
	d.latest = e
	if before.Bytes == 0 {
		d.out = newFloor(e.out())
		d.back = newFloor(e.back())
		return
	}
	step := e.out() - before.out()
	if step < 0 {
		d.roundJitter = max(d.roundJitter, d.step)
	}
	d.step = step
	// A sender that sends nothing waits for nothing, so a pause is no longer than the bytes and the delay explain.
	explained := timeFor(float64(e.Bytes-before.Bytes), rate) + max(0, e.RoundTrip-before.RoundTrip)
	d.roundPause = max(d.roundPause, min(e.Now-before.Now, explained))
	memory := max(floorMemory, floorRoundTrips*d.minRoundTrip())
	d.out.observe(e.SentAt, e.out(), memory)
	d.back.observe(e.SentAt, e.back(), memory)
}

func (d *delay) endRound() {
	d.jitter = max(d.roundJitter, d.jitter-d.jitter/smoothing)
	d.pause += (d.roundPause - d.pause) / smoothing
	d.roundJitter = 0
	d.roundPause = 0
	d.out.endRound()
	d.back.endRound()
}

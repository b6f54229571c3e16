package pacing

import (
	"math"
	"time"
)

const (
	// The gain of a drain lies between these, by the length of the queue.
	leastDrainGain, mostDrainGain = 0.5, 0.8
	// It also sends at most safeShare of the usual rate, so that it shows the random loss, down to leastSafeGain.
	safeShare, leastSafeGain = 0.85, 0.1

	// A cruise would bring the queue to its target within cruiseDrainRounds, with a gain of at most mostCruiseGain.
	cruiseDrainRounds = 2
	mostCruiseGain    = 1.12
	// That target is cruiseDatagrams of a transfer's own, from shortestTarget to longestTarget.
	cruiseDatagrams               = 12
	shortestTarget, longestTarget = 2 * time.Millisecond, 15 * time.Millisecond
	// faintQueue is the least delay that can be told from noise.
	faintQueue = 2 * time.Millisecond
)

// gainFor returns the gain of a round that begins behind a queue.
func (p *Pacer) gainFor(s state, queue time.Duration) float64 {
	length := max(p.roundLength(), p.delay.minRoundTrip()+queue).Seconds()
	inRounds := func(d time.Duration) float64 { return d.Seconds() / length }
	switch s {
	case startup:
		return p.tuning.startupGain
	case probe:
		return math.Pow(p.tuning.probeGain, float64(min(1+p.cycle.wins, winsForStartup)))
	case drain:
		return min(max(1-inRounds(queue-p.delay.jitter), leastDrainGain), mostDrainGain, p.safeGain())
	case policed:
		return p.tuning.policedGain * max(1-inRounds(queue)/cruiseDrainRounds, p.tuning.leastCruiseGain)
	case cruise:
		surplus := queue - p.cruiseTarget() - p.delay.jitter/2
		return min(max(1-inRounds(surplus)/cruiseDrainRounds, p.tuning.leastCruiseGain), mostCruiseGain)
	}
	return 1
}

// safeGain returns a gain that should not overflow. While the random
// loss is unverified, it allows for all of that loss being overflow.
func (p *Pacer) safeGain() float64 {
	rate := safeShare * p.usualRate()
	if p.loss.unverified() {
		rate *= p.loss.surviving()
	}
	return max(rate/p.bottleneck.rate(), leastSafeGain)
}

// cruiseTarget is the queue that keeps the bottleneck busy. It is longer for a slower
// sender, so that senders who share a queue move toward equal shares.
func (p *Pacer) cruiseTarget() time.Duration {
	if p.config.Gentle || p.overflow.drops > 0 {
		return shortestTarget
	}
	halfTheRoom := (p.delay.longestQueue() - p.datagramTime()) / 2
	return max(shortestTarget, min(cruiseDatagrams*p.datagramTime(), longestTarget, halfTheRoom))
}

// queue returns the delay on the way out, beyond the wait behind one datagram.
func (p *Pacer) queue() time.Duration { return max(0, p.delay.queue-p.datagramTime()) }

// queued reports whether that is more than a cruise keeps there.
func (p *Pacer) queued() bool { return p.queue() > p.cruiseTarget()+faintQueue+p.delay.jitter }

func (p *Pacer) datagramTime() time.Duration { return p.timeFor(float64(p.config.Datagram)) }

// timeFor returns how long the bottleneck takes for some bytes.
func (p *Pacer) timeFor(bytes float64) time.Duration {
	return time.Duration(bytes / p.bottleneck.rate() * float64(time.Second))
}

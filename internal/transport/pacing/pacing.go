// Package pacing finds how fast to send. As in BBR, the pace is the highest rate at which datagrams have lately
// left the path, times the gain of a phase. Loss slows nothing unless it grows with the load: see ceiling.
//
// It sees totals and times only, never which datagrams arrived, and has no clock of its own.
// Rates are in bytes a second, and count what is sent whether or not it is lost afterwards.
package pacing

import (
	"slices"
	"time"
)

const (
	// firstRate is taken for the path's before anything is known of it. It is about 3 Mbit/s.
	firstRate = 360e3
	// leastRate keeps the pace above zero. It is 4 kbit/s.
	leastRate = 500
	// rateMemory is the number of samples that the rate is the highest of.
	rateMemory = 12
	// A sample is remembered with a load of at most mostOverload times the ceiling.
	mostOverload = 2
	// One sample may be a blackout, so it leaves at least deepestCut of the rate.
	deepestCut = 0.1

	// shortestRound keeps a round well above the resolution of timers.
	shortestRound = 10 * time.Millisecond
	// leastDatagrams is the smallest window, and what the shortest turn takes.
	leastDatagrams = 4
	// The window holds windowGain round trips of the rate.
	windowGain = 1.75
	// It also holds windowPauses pauses between echoes, of at most longestPause turns each.
	windowPauses, longestPause = 2, 0.7
	// It also holds standingShare of the bytes in a standing queue, which may be another flow's doing.
	standingShare = 0.65
	// leastEchoChance bounds how far lost echoes widen the window.
	leastEchoChance = 0.02

	// A cruise slows down to drain the queue beyond its target within drainTurns, but not below leastCruiseGain.
	drainTurns, leastCruiseGain = 1.3, 0.8
	// queueWeight is how many times over a queue counts against the ceiling, so that it stays well short of full.
	queueWeight = 2.4
)

// Config is what is known before the first datagram.
type Config struct {
	// Datagram is the size of a symbol's packet.
	Datagram  int
	RoundTrip time.Duration
	// SlowRate, if set, is a rough rate that the handshake found the path not to exceed.
	SlowRate float64
	// Gentle suits a measurement: it gives up some rate in order to cause less loss.
	Gentle bool
	// Fixed says that the caller keeps a pace of its own, so that the path is only watched.
	Fixed bool
}

// Pacer is the model of the path. Time passes in rounds, of at least a round trip
// each. A round is sent in one phase, and becomes a sample when its echoes are in.
type Pacer struct {
	config Config
	tuning tuning

	span     span
	delay    delay
	scatter  scatter
	ceiling  ceiling
	cycle    cycle
	thinning thinning
	findings findings

	recent []sample // the oldest first
	rate   float64
	// turn is the least time in which the sender can react: a round trip, or that of a few datagrams.
	turn time.Duration
	// delivered is the bytes that have arrived so far, and echoChance that of the latest Echo.
	delivered, echoChance float64
}

// New returns a pacer in startup, whose clock is at zero.
func New(c Config) *Pacer {
	t := tuningFor(c)
	return &Pacer{
		config:     c,
		tuning:     t,
		delay:      newDelay(c.RoundTrip),
		ceiling:    newCeiling(),
		cycle:      newCycle(t, c.Fixed),
		thinning:   1,
		findings:   findings{shortestRoundTrip: c.RoundTrip},
		rate:       t.firstWindow / c.RoundTrip.Seconds(),
		turn:       c.RoundTrip,
		echoChance: 1,
	}
}

// Rate returns the pace.
func (p *Pacer) Rate() float64 {
	if p.cycle.sending.phase == cruise {
		return min(p.Bottleneck(), p.cruiseGain()*p.rate)
	}
	return p.cycle.sending.gain * p.Bottleneck()
}

// Bottleneck returns the rate that the path is taken to carry without overflow, behind the queue of the moment.
func (p *Pacer) Bottleneck() float64 {
	fitting := p.mostLoad() / (1 + queueWeight*p.inTurns(p.queue()))
	return max(leastRate, min(p.rate, fitting))
}

// cruiseGain works off the queue beyond a target. That is longer for a slower sender,
// so that senders who share a queue move toward equal shares.
func (p *Pacer) cruiseGain() float64 {
	target := p.tuning.queueTarget(p.datagramTime(), p.roundTrip())
	surplus := (p.queue() - target).Seconds() / (p.turn + p.queue()).Seconds()
	return min(max(1-surplus/drainTurns, leastCruiseGain), 1)
}

// Window returns the most bytes that may be without an echo. It follows a link that slows down
// within a round trip. It grows only with what has arrived, so that a few datagrams cannot start a flood.
func (p *Pacer) Window() float64 {
	least := float64(leastDatagrams * p.config.Datagram)
	if len(p.recent) == 0 {
		return max(least, p.tuning.firstWindow)
	}
	gain := windowGain
	if p.cycle.sending.phase == probe {
		gain = max(gain, p.cycle.sending.gain)
	}
	pause := min(p.delay.pause.Seconds(), longestPause*p.turn.Seconds())
	latest := p.recent[len(p.recent)-1]
	standing := latest.leaving * latest.leastQueue.Seconds()
	onPath := p.rate*(gain*p.roundTrip().Seconds()+windowPauses*pause) + standingShare*standing
	earned := p.tuning.firstWindow + p.tuning.windowGrowth*p.delivered/p.ceiling.surviving
	return least/max(p.echoChance, leastEchoChance) + min(onPath, earned)
}

// Underused notes that the pace had room for a datagram which the sender or the receiver had not.
func (p *Pacer) Underused() { p.cycle.sending.underused = true }

// RoundBegan returns when the pace last changed by design. A poll should follow, to mark the round's edge.
func (p *Pacer) RoundBegan() time.Duration { return p.cycle.sending.began }

// MinRoundTrip returns the shortest recent round trip.
func (p *Pacer) MinRoundTrip() time.Duration { return p.delay.minRoundTrip() }

// Thinning returns by how much polls should be spread out, because their feedback queues on the way back.
func (p *Pacer) Thinning() float64 { return float64(p.thinning) }

// UsualLoss returns the median loss of the recent rounds, which fades and overflow do not move, if it is known.
func (p *Pacer) UsualLoss() (loss float64, known bool) {
	if len(p.recent) < 2 {
		return 0, false
	}
	losses := make([]float64, len(p.recent))
	for i, s := range p.recent {
		losses[i] = s.loss()
	}
	slices.Sort(losses)
	return losses[(len(losses)-1)/2], true
}

// Observe takes the echo of a later poll than any before.
func (p *Pacer) Observe(e Echo) {
	p.echoChance = e.Chance
	p.delivered = float64(e.Bytes) * (float64(e.Received) + 1) / (float64(e.Expected) + 1)
	p.delay.observe(e, p.rate)
	p.span.add(e)
	if p.cycle.sending.phase == startup {
		p.followStartup(e)
		return
	}
	p.followCycle(e)
}

// learn turns the span into a sample of a round, and updates the model from it.
func (p *Pacer) learn(r round) sample {
	s := p.span.cut(&p.delay, p.datagramTime())
	p.delay.endRound()
	p.thinning.update(s)
	p.turn = max(p.roundTrip(), leastDatagrams*p.datagramTime())
	s.load = s.leaving * (1 + p.inTurns(p.beyondNoise(s.queue)))
	p.account(r, s)
	if !r.pressing { // Overflow that begins within a span would pass for a burst.
		p.scatter.add(s.scatter)
	}
	p.ceiling.observe(s.load, s.over(p.scatter.burst()), p.cycle.sending.phase == startup)
	p.ceiling.load = max(p.ceiling.load, deepestCut*p.rate)
	p.remember(r, s)
	return s
}

// remember adds a sample to the recent ones, and takes the rate from them.
func (p *Pacer) remember(r round, s sample) {
	kept := s
	if r.underused && !p.queued(s.lastQueue) { // Nothing in such a round speaks against the rate.
		kept.leaving = max(s.leaving, p.rate)
		kept.load = kept.leaving
	}
	p.recent = append(p.recent[max(0, len(p.recent)-rateMemory+1):], kept)
	p.rate = leastRate
	for i := range p.recent {
		p.recent[i] = p.recent[i].within(mostOverload * p.ceiling.load)
		p.rate = max(p.rate, p.recent[i].within(p.mostLoad()).leaving)
	}
}

func (p *Pacer) mostLoad() float64 { return p.tuning.ceilingShare * p.ceiling.load }

func (p *Pacer) roundTrip() time.Duration { return max(p.delay.minRoundTrip(), shortestRound) }

func (p *Pacer) datagramTime() time.Duration { return timeFor(float64(p.config.Datagram), p.rate) }

func (p *Pacer) inTurns(d time.Duration) float64 { return d.Seconds() / p.turn.Seconds() }

// queue returns how long the latest poll waited on the way out.
func (p *Pacer) queue() time.Duration { return p.beyondNoise(p.delay.out.excess()) }

// beyondNoise takes off a wait what jitter and one datagram ahead explain.
func (p *Pacer) beyondNoise(wait time.Duration) time.Duration {
	return max(0, wait-p.datagramTime()-p.delay.jitter)
}

func timeFor(bytes, rate float64) time.Duration {
	return time.Duration(bytes / rate * float64(time.Second))
}

package pacing

import (
	"math"
	"time"
)

// phase is what the sender is doing in a round.
//
//	startup ─► drain ─► cruise ─► probe ─► drain ─► …
type phase int

const (
	// startup multiplies the rate each round trip, until it meets a queue or the ceiling.
	startup phase = iota
	// drain sends slowly. That empties the queue, and shows the loss that is not the sender's doing.
	drain
	// cruise sends at the rate, less what works off any queue.
	cruise
	// probe sends faster, to see whether the path carries more.
	probe
	// fixed is the only phase of a pacer that just watches.
	fixed
)

const (
	drainGain    = 0.8
	cruiseRounds = 6
	// A probe has probeGain, which is BBR's, or leastProbeGain after overflow. Each that gets through squares it.
	probeGain, leastProbeGain = 1.25, 1.1
	// From searchGain on, probes follow each other without a cruise.
	searchGain = 1.5
	// A ceiling is refuted if a round at refutingLoad times it leaves one of refutedRoom times the rate.
	refutingLoad, refutedRoom = 1.15, 2
	// A round lasts until roundArrivals datagrams should have arrived.
	roundArrivals = 3.5
	// Startup takes samplesPerRoundTrip samples, since waiting for whole rounds would halve its growth.
	samplesPerRoundTrip = 8
	// A queue stands from the round trip over queueDivisor, but from leastQueue to mostQueue.
	queueDivisor, leastQueue, mostQueue = 16, 4 * time.Millisecond, 30 * time.Millisecond
)

// round is a stretch of sending in one phase.
type round struct {
	phase       phase
	gain        float64
	began       time.Duration
	bytesBefore uint64
	// pressing says that it was known beforehand to risk overflow.
	pressing bool
	// underused says that something other than the path held it back.
	underused bool
}

// cycle is the way from one probe to the next.
type cycle struct {
	sending round
	awaited *round  // the round before, until its echoes are in
	gain    float64 // of the next probe
	cruised int     // rounds since the last
}

func newCycle(t tuning, watching bool) cycle {
	if watching {
		return cycle{sending: round{phase: fixed, gain: 1}}
	}
	return cycle{sending: round{phase: startup, gain: t.startupGain, pressing: true}}
}

// TakeOver has a pacer that was Fixed set the pace from now on, beginning at a rate.
func (p *Pacer) TakeOver(rate float64) {
	p.rate = max(rate, leastRate)
	p.recent = append(p.recent[:0], sample{tally: tally{1, 1}, leaving: p.rate, load: p.rate})
	p.cycle = cycle{sending: round{phase: drain, gain: drainGain}, gain: probeGain}
	p.span = span{}
}

func (p *Pacer) followStartup(e Echo) {
	c := &p.cycle
	if !p.span.enough() || p.span.lasted() < p.roundTrip()/samplesPerRoundTrip+2*p.delay.jitter {
		return
	}
	s := p.learn(c.sending)
	c.sending.underused = false
	switch {
	case p.queued((s.leastQueue + s.lastQueue) / 2):
		c.gain = probeGain
	case p.nearCeiling():
		c.gain = p.tuning.recheckGain // It may have been a fade.
	default:
		return
	}
	c.cruised = cruiseRounds - 1 // The rate is only rough, so a probe follows soon.
	c.begin(e, drain)
	c.sending.pressing = true
}

func (p *Pacer) followCycle(e Echo) {
	c := &p.cycle
	if c.awaited != nil && e.SentAt >= c.sending.began {
		if p.span.enough() {
			ceilingBefore := p.ceiling.load
			p.judge(*c.awaited, p.learn(*c.awaited), ceilingBefore)
		}
		c.awaited = nil
	}
	longEnough := e.Now-c.sending.began >= p.roundTrip()
	arrivals := float64(e.BytesNow-c.sending.bytesBefore) / float64(p.config.Datagram) * p.ceiling.surviving
	if c.awaited == nil && longEnough && arrivals >= roundArrivals {
		c.begin(e, p.nextPhase())
		c.sending.pressing = p.presses()
	}
}

// judge sets the gain of the next probe.
func (p *Pacer) judge(r round, s sample, ceilingBefore float64) {
	c := &p.cycle
	passed := s.passed(p.ceiling.surviving, p.scatter.burst())
	overload := s.load / p.ceiling.load
	gotThrough := passed*math.Sqrt(r.gain) >= s.sending && !p.queued(s.lastQueue) && !r.underused
	refuted := s.load > refutingLoad*ceilingBefore && p.ceiling.load > refutedRoom*p.rate
	switch {
	case r.phase == probe && gotThrough:
		c.gain = min(c.gain*c.gain, p.tuning.mostProbeGain)
	case r.phase == probe && overload > 1:
		c.gain = leastProbeGain
	case r.phase == probe:
		c.gain = probeGain
	case refuted:
		c.gain = p.tuning.mostProbeGain
	case r.phase == cruise && overload > 1 && passed < s.leaving:
		c.gain = min(max(overload, leastProbeGain), p.tuning.mostProbeGain) // It may have been a fade.
	}
}

func (p *Pacer) nextPhase() phase {
	c := &p.cycle
	due := c.cruised >= cruiseRounds || c.gain > searchGain
	wary := c.gain < probeGain && float64(c.cruised)*p.scatter.burst() < p.tuning.waryRounds
	switch {
	case c.sending.phase == fixed:
		return fixed
	case c.sending.phase == probe:
		return drain
	case due && !wary && !c.sending.underused:
		return probe
	}
	return cruise
}

// presses reports whether the round that begins risks overflow. A measurement's cruise keeps clear of the ceiling.
func (p *Pacer) presses() bool {
	c := &p.cycle
	if c.sending.phase == cruise && !p.config.Gentle {
		return p.nearCeiling() || c.gain < probeGain
	}
	return c.sending.phase == probe
}

func (c *cycle) begin(e Echo, ph phase) {
	c.awaited = new(c.sending)
	c.sending = round{phase: ph, gain: 1, began: e.Now, bytesBefore: e.BytesNow}
	switch ph {
	case probe:
		c.sending.gain = c.gain
		c.cruised = 0
	case drain:
		c.sending.gain = drainGain
	case cruise:
		c.cruised++
	}
}

// queued reports whether a wait on the way out shows a standing queue.
func (p *Pacer) queued(wait time.Duration) bool {
	return p.beyondNoise(wait) > min(max(p.delay.minRoundTrip()/queueDivisor, leastQueue), mostQueue)
}

// nearCeiling reports whether a probe of the usual gain would overflow.
func (p *Pacer) nearCeiling() bool { return p.ceiling.load < probeGain*p.rate }

package pacing

import (
	"math"
	"time"
)

const (
	// ownLossDeviations is by how many standard deviations the pressing rounds must have lost more than the others.
	ownLossDeviations = 5
	// keptPace is the share of its pace that a round must reach. A slower one was held back by something else.
	keptPace = 0.7
	// standingQueue is the delay, beyond the jitter, from which a round counts as having pressed on the bottleneck.
	standingQueue = 5 * time.Millisecond
)

// Findings is what a run has shown of its path.
type Findings struct {
	// Bottleneck is the mean of its rate, or zero unless the path was full for most of the run.
	// At a fixed pace it is what was delivered while a queue stood.
	Bottleneck   float64
	MinRoundTrip time.Duration
	// OwnLosses is how many more datagrams were lost in the rounds that pressed on the bottleneck,
	// by a fast pace or into a queue, than the other rounds explain. It is zero unless that is beyond chance.
	OwnLosses uint64
}

// Findings returns what is known so far.
func (p *Pacer) Findings() Findings {
	f := Findings{MinRoundTrip: p.delay.shortestEver, OwnLosses: uint64(p.ownLoss.surplus())}
	if b := &p.bottleneck; b.rounds > p.calmRounds {
		f.Bottleneck = b.sum / float64(b.rounds)
	}
	return f
}

// account adds a judged round to the findings.
func (p *Pacer) account(r round, s span) {
	queued := p.queue() > p.cruiseTarget()+standingQueue+p.delay.jitter
	fast := r.state == probe || r.state == startup && p.sending.state != startup
	switch {
	case r.state == fixed && queued:
		p.bottleneck.record(s.leavingRate() * (1 - s.tally().loss()))
	case r.state == startup:
	case r.state == fixed || s.sendingRate() < keptPace*r.gain*p.bottleneck.rate():
		p.calmRounds++
	default:
		p.bottleneck.record(p.bottleneck.rate())
	}
	if r.state != fixed {
		p.ownLoss.add(s.tally(), queued || fast)
	}
}

// ownLoss compares the loss in rounds that pressed on the bottleneck with that in calm ones.
type ownLoss struct {
	pressing, calm tally
	// squares sums lost²/sent over the calm rounds, for the spread between them.
	squares    float64
	calmRounds float64
}

func (o *ownLoss) add(t tally, pressing bool) {
	if pressing {
		o.pressing = o.pressing.plus(t)
		return
	}
	o.calm = o.calm.plus(t)
	o.squares += t.lost * t.loss()
	o.calmRounds++
}

// surplus allows for fades and bursts by how much the calm rounds differ among themselves.
func (o *ownLoss) surplus() float64 {
	if o.calm.sent == 0 {
		return 0
	}
	p := o.calm.lossChance()
	betweenRounds := (o.squares - o.calm.lost*o.calm.loss()) / max(o.calmRounds-1, 1)
	variance := max(p*(1-p), betweenRounds) * o.pressing.sent * (1 + o.pressing.sent/o.calm.sent)
	surplus := o.pressing.lost - o.pressing.sent*o.calm.loss()
	if surplus <= ownLossDeviations*math.Sqrt(variance)+significantDatagrams {
		return 0
	}
	return surplus
}

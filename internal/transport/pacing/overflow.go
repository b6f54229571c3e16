package pacing

import (
	"cmp"
	"time"
)

const (
	// verifyingSlack is how much faster than planned a drain may have been, and still verify.
	verifyingSlack = 1.1
	// trustedTrials is how many datagrams make the random loss more than a rough guess.
	trustedTrials = 200

	// A step back leaves at least smallStep of the rate if the loss may have been a fade, and otherwise largeStep.
	smallStep, largeStep = 0.95, 0.5
	// backOff is the share of the rate that is kept when a standing queue overflows, as in BBRv2.
	backOff = 0.8

	// fadeShare is the share of the best delivery below which a loss is too deep for overflow.
	fadeShare = 0.55
	// fadeMemory is for how many rounds after a fade any loss is suspected of being one too.
	fadeMemory = 100
	// fadeStrikes is how many overflows in a row a long fade can feign.
	fadeStrikes = 3

	// dropsForPoliced is how many cycles in a row must overflow without a queue to show a policer.
	dropsForPoliced = 2
)

// overflow is the record of losses beyond the random ones.
type overflow struct {
	inCycle bool
	// drops counts the recent cycles that overflowed without a queue, and dropped says that this one has.
	drops   int
	dropped bool
	// strikes counts the cruises in a row that overflowed, with a drain between each two.
	strikes int
	drained bool // since the latest strike

	sinceDrain   tally         // of the cruise
	fadingUntil  time.Duration // until when losses are put down to fades
	afterStartup bool          // whether the latest judged round was one of startup
}

func (o *overflow) policed() bool { return o.drops >= dropsForPoliced }

func (o *overflow) noteDrain() {
	o.drained = true
	o.sinceDrain = tally{}
}

// judgeLoss reports whether a round lost more than the random loss explains. From a round that cannot
// have overflowed, because the queue had room or the pace was slow, it learns the random loss instead.
func (p *Pacer) judgeLoss(r round, s span) bool {
	o, t := &p.overflow, s.tally()
	p.loss.compare(t, s.sendingRate())
	if p.loss.bursty() { // What passed for a policer was a burst.
		o.drops = 0
	}
	afterStartup := o.afterStartup
	o.afterStartup = r.state == startup
	switch {
	case p.delay.hadRoom(s):
		p.loss.learnRandom(t)
		o.noteDrain()
		o.strikes = 0
		return false
	case r.state == drain:
		metStartup := afterStartup && p.loss.sent > trustedTrials && p.loss.exceededBy(t)
		if !metStartup {
			p.learnFromDrain(r, s)
		}
		return false
	case r.state == startup:
		p.judgeStartup(r, t)
	case r.state.cruises():
		return p.cruiseOverflowed(t)
	}
	return p.loss.exceededBy(t)
}

func (p *Pacer) learnFromDrain(r round, s span) {
	before := p.loss.loss()
	verifies := s.tally().sent > 0 && s.sendingRate() <= verifyingSlack*r.verifyingRate
	p.loss.learn(s.tally(), verifies)
	p.overflow.noteDrain()
	wasOverflow := verifies && !p.loss.bursty() && p.loss.loss() < before-doubtfulRise
	if wasOverflow {
		p.bottleneck.limit(p.bottleneck.bestDelivered / survivingShare(p.loss.loss()))
	}
}

// cruiseOverflowed also looks at the whole cruise, since a slight overflow shows only over several rounds.
func (p *Pacer) cruiseOverflowed(t tally) bool {
	o := &p.overflow
	o.sinceDrain = o.sinceDrain.plus(t)
	slightly := t.loss() > p.loss.loss() && p.loss.exceededBy(o.sinceDrain)
	if slightly || p.loss.exceededBy(t) {
		return true
	}
	if p.loss.bursty() { // Drains alone see too few bursts.
		p.loss.learn(t, false)
	}
	if o.drained {
		o.strikes = 0
	}
	return false
}

// stepBack lowers the bottleneck toward the rate that got through. Overflow lets through about what the path is
// known to carry, and a fade much less. A deep loss therefore lowers the rate only if it returns after a drain.
func (p *Pacer) stepBack(r round, passed float64) {
	o, b := &p.overflow, &p.bottleneck
	if r.state.cruises() && o.drained {
		o.strikes++
		o.drained = false
		p.cycle.mustDrain = true
	}
	if passed < max(collapse*b.confirmed, fadeShare*b.bestDelivered) && o.strikes <= 1 {
		o.fadingUntil = r.began + fadeMemory*p.roundLength()
	}
	fading := r.began < o.fadingUntil
	known := cmp.Or(b.confirmed, min(b.rate(), p.cycle.rateBefore))
	switch {
	case passed > collapse*known && !fading && !p.loss.bursty():
		p.yieldToOverflow(r, max(passed, smallStep*known))
	case o.strikes <= 1:
		b.limit(max(passed, known))
	case p.loss.bursty() || fading && o.strikes <= fadeStrikes:
		b.limit(max(passed, smallStep*b.rate()))
	default:
		b.limit(max(passed, largeStep*b.rate()))
	}
	o.inCycle = true
	p.cycle.probeAgain = false
	p.cycle.wins = 0
}

// yieldToOverflow makes probes rare. Behind a standing queue it also leaves room for the flow that may have built it.
func (p *Pacer) yieldToOverflow(r round, passed float64) {
	o := &p.overflow
	p.cycle.probedAt = r.began
	if p.queued() {
		p.bottleneck.limit(backOff * p.bottleneck.rate())
		o.drops = dropsForPoliced
		return
	}
	p.bottleneck.limit(passed)
	if !o.dropped {
		o.dropped = true
		o.drops = min(o.drops+1, dropsForPoliced+1)
	}
}

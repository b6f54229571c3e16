package pacing

const (
	// A round shows the path full if it lengthens the queue by fullGrowth of its own length. Another sender's probe
	// can do that once, and a drain is too slow to stand for the rate. So a drain needs two, or plainlyFullGrowth.
	fullGrowth, plainlyFullGrowth = 0.1, 0.45
	// mostRise bounds a rate that was faster than the sending, as a share of the bottleneck's.
	// It comes from a queue that empties, and may as well come from a stall that ends.
	mostRise = 1.25
	// collapse is the share of the confirmed rate below which a full path has become another path.
	collapse = 0.8
	// winShare is the share of a probe's extra rate that must get through for it to have found room.
	winShare = 0.6
	// Whatever is believed of the losses, the bottleneck is at most plausibleRise times what
	// is delivered, over what survives plausibleLoss or a higher loss that is verified.
	plausibleRise, plausibleLoss = 1.5, 0.5
)

// judge updates the model from a round whose feedback is complete.
func (p *Pacer) judge(r round, s span) {
	p.measured = true
	p.thinning.update(&p.delay, s.to)
	if s.bytes() == 0 {
		return
	}
	p.account(r, s)
	if r.state == fixed {
		return
	}
	overflowed := p.judgeLoss(r, s)
	rate := p.leavingRate(s)
	p.bottleneck.note(r.state, s.sendingRate(), min(rate, s.sendingRate())*(1-s.tally().loss()))
	full := p.foundFull(r, s)
	if full && r.state != startup { // Startup has set the rate from a finer sample.
		p.bottleneck.fill(rate)
	}
	if !p.delay.hadRoom(s) {
		rate *= p.loss.passed(s.tally(), p.queued())
	}
	if r.state == policed { // A bucket lets a little more through, for a while.
		rate = min(rate, p.bottleneck.rate())
	}
	p.bottleneck.raise(rate)
	if r.state == startup {
		return
	}
	p.bottleneck.limit(p.plausibleRate())
	if overflowed {
		p.stepBack(r, rate)
	}
	if r.state == probe {
		p.judgeProbe(r, rate, full || overflowed)
	}
}

func (p *Pacer) leavingRate(s span) float64 {
	highest := s.sendingRate()
	if !p.overflow.inCycle {
		highest = max(highest, mostRise*p.bottleneck.rate())
	}
	return min(s.leavingRate(), highest)
}

// foundFull reports whether a round came faster than the path could carry it, and notes that for the next.
func (p *Pacer) foundFull(r round, s span) bool {
	growth := float64(s.queueGrowth()-p.delay.jitter-p.datagramTime()) / float64(s.sendingTime())
	grewBefore := p.cycle.grew
	p.cycle.grew = growth > fullGrowth
	return p.cycle.grew && (r.state != drain || grewBefore || growth > plainlyFullGrowth)
}

func (p *Pacer) plausibleRate() float64 {
	loss := max(p.loss.verified, plausibleLoss)
	return plausibleRise * p.bottleneck.bestDelivered / survivingShare(loss)
}

// judgeProbe counts a win if most of the extra rate got through without a queue, on a path that is not policed.
func (p *Pacer) judgeProbe(r round, rate float64, full bool) {
	c := &p.cycle
	wanted := c.rateBefore * (1 + winShare*(r.gain-1))
	if rate < wanted || full || p.queued() || p.overflow.policed() {
		c.probeAgain = false
		c.wins = 0
		return
	}
	c.probeAgain = true
	c.wins++
}

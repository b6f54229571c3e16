package pacing

const (
	// A round shows the path full if it lengthens the queue by fullGrowth of its own length. Another sender's probe
	// can do that once, and a drain is too slow to stand for the rate. So a drain needs two, or plainlyFullGrowth.
	fullGrowth, plainlyFullGrowth = 0.1, 0.45
	// winShare is the share of a probe's extra rate that must get through for it to have found room.
	winShare = 0.6
)

// judge updates the model from a round whose feedback is complete.
func (p *Pacer) judge(r round, s span) {
	p.measured = true
	p.thinning.update(&p.delay, s.to)
	if s.tally().sent == 0 {
		return
	}
	p.account(r, s)
	p.loss.noise.compare(s.tally(), s.sendingRate())
	if p.loss.noise.bursty() { // What passed for a policer was a burst.
		p.overflow.drops = 0
	}
	switch r.state {
	case fixed:
	case startup:
		p.judgeStartup(r, s)
	case drain:
		p.judgeDrain(r, s)
	case cruise, policed, probe:
		p.judgeFullPace(r, s)
	}
}

// judgeDrain learns the random loss. A change of it also changes what the round before has passed.
func (p *Pacer) judgeDrain(r round, s span) {
	changed := false
	switch {
	case r.verifies && s.sendingRate() <= p.bottleneck.rate():
		changed = p.loss.verify(s.tally())
		if changed { // The loss may have been overflow, although the queue seemed to have room.
			p.delay.forgetLongest()
		}
	case p.hadRoom(s), s.sendingRate() <= p.bottleneck.rate(): // A faster span still holds the end of startup.
		changed = p.loss.learn(s.tally())
	}
	if changed {
		p.bottleneck.raise(p.passed(p.history.latest()))
	}
	taken := p.sampleOf(s)
	if p.foundFull(r, s) {
		p.bottleneck.limit(taken.leaving)
	}
	p.bottleneck.raise(p.passed(taken))
}

// judgeFullPace takes a cruise or a probe.
func (p *Pacer) judgeFullPace(r round, s span) {
	b := &p.bottleneck
	b.tried = b.tried || s.sendingRate() >= b.rate()
	hadRoom := p.hadRoom(s)
	if hadRoom {
		p.loss.learn(s.tally())
	}
	taken := p.sampleOf(s)
	p.remember(taken, hadRoom || !p.loss.exceededBy(s.tally()))
	full := p.foundFull(r, s)
	if full {
		b.limit(taken.leaving)
	}
	passed := p.passed(taken)
	if r.state == policed { // A token bucket lets a little more through, for a while.
		passed = min(passed, b.rate())
	}
	b.raise(passed)
	if !hadRoom && p.lostTooMuch(r, s.tally()) {
		p.stepBack(r, passed)
	} else if r.state == probe {
		p.judgeProbe(s.sendingRate(), passed, full)
	}
}

// remember adds a sample to the history. A slow round that lost
// no more than usual speaks for the whole rate, since nothing in it speaks against that.
func (p *Pacer) remember(s sample, usualLoss bool) {
	if usualLoss {
		s.leaving = max(s.leaving, p.bottleneck.rate())
	}
	p.history.add(s)
}

// foundFull reports whether a round came faster than the path could carry it, and notes that for the next.
func (p *Pacer) foundFull(r round, s span) bool {
	growth := float64(s.queueGrowth()-p.delay.jitter-p.datagramTime()) / float64(s.sendingTime())
	grewBefore := p.cycle.grew
	p.cycle.grew = growth > fullGrowth
	return p.cycle.grew && (r.state != drain || grewBefore || growth > plainlyFullGrowth)
}

// judgeProbe counts a win if most of the extra rate got through without a queue, on a path that is not policed.
func (p *Pacer) judgeProbe(sent, passed float64, full bool) {
	c := &p.cycle
	extra := sent - c.rateBefore
	gotThrough := extra > 0 && passed >= c.rateBefore+winShare*extra
	if !gotThrough || full || p.queued() || p.overflow.policed() {
		c.endProbing()
		return
	}
	c.probeAgain = true
	c.wins++
}

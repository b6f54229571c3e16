package pacing

const (
	// A slight overflow shows as a usual rate below lastingShare of the bottleneck's.
	lastingShare = 0.92
	// A round that passed less than fadeShare of the usual rate has met a fade, since overflow lets that rate through.
	fadeShare = 0.8
	// Overflow leaves at least smallStep of the usual rate, in case it was the edge of a fade.
	smallStep = 0.95
	// backOff is the share of the rate that is kept when a standing queue overflows, as in BBRv2.
	backOff = 0.8
	// dropsForPoliced is how many cycles in a row must overflow to show a policer.
	dropsForPoliced = 2
)

// overflow is the record of losses beyond the random ones.
type overflow struct {
	// inCycle says that this cycle has overflowed, and drops counts the recent ones that have.
	inCycle bool
	drops   int
}

func (o *overflow) policed() bool { return o.drops >= dropsForPoliced }

func (o *overflow) note() {
	if !o.inCycle {
		o.drops = min(o.drops+1, dropsForPoliced+1)
	}
	o.inCycle = true
}

func (o *overflow) beginCycle() {
	if !o.inCycle {
		o.drops = max(0, o.drops-1)
	}
	o.inCycle = false
}

// lostTooMuch reports whether a round lost far more than the random loss, or a little more as most recent ones did.
func (p *Pacer) lostTooMuch(r round, t tally) bool {
	lasting := r.state.cruises() && t.loss() > p.loss.loss() && p.usualRate() < lastingShare*p.bottleneck.rate()
	lasting = lasting && !p.loss.noise.bursty() // Bursts lower the usual rate too.
	return lasting || p.loss.exceededBy(t)
}

// stepBack follows a round that lost too much. A fade lowers the bottleneck only to the
// usual rate, so a short one costs nothing. Overflow lowers it to what passed, and makes probes rare.
func (p *Pacer) stepBack(r round, passed float64) {
	b, usual := &p.bottleneck, p.usualRate()
	p.cycle.endProbing()
	if passed < fadeShare*usual {
		b.limit(usual)
		return
	}
	b.limit(max(passed, smallStep*min(usual, b.rate())))
	p.overflow.note()
	p.cycle.mustDrain = r.state.cruises()
	p.cycle.probedAt = r.began
	stalled := p.delay.spike > p.queue()/2
	if p.queued() && !stalled { // Another flow may have built the queue, so leave room for it.
		b.limit(backOff * b.rate())
		p.overflow.drops = dropsForPoliced
	}
}

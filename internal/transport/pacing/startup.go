package pacing

import "time"

const (
	// A quick sample spans the round trip over samplesPerRoundTrip, and twice the jitter.
	samplesPerRoundTrip = 8
	// Startup ends at a queue of the round trip over queueDivisor, but at least startupQueue, beyond the jitter.
	queueDivisor = 16
	startupQueue = 4 * time.Millisecond
	// A single sample does if it has lengthened the queue by plainGrowth, which is beyond any usual jitter.
	plainGrowth = 100 * time.Millisecond
	// It also ends after stalledRounds in a row in which the rate grew by less than the factor leastGrowth.
	stalledRounds = 2
	leastGrowth   = 1.15
	// startupLoss is the highest loss that startup takes for random before it has been verified.
	startupLoss = 0.65
)

// followStartup raises the rate with each echo, since waiting for whole rounds
// would halve the growth, and ends startup as soon as the path is full.
func (p *Pacer) followStartup(e Echo, now point) {
	s, ok := p.quickSample(now)
	if !ok {
		return
	}
	p.measured = true
	p.delay.queue = p.delay.queueAt(now)
	rate := min(s.sendingRate(), s.leavingRate())
	switch {
	case p.queueStands() || s.queueGrowth() > max(plainGrowth, s.sendingTime()):
		rate *= p.loss.passed(s.tally(), true)
		p.bottleneck.limit(max(rate, p.bottleneck.confirmed, leastRate))
		p.cycle.wins = 0
	case p.loss.sent > 0 && p.loss.exceededBy(s.tally()):
		rate *= p.loss.passed(s.tally(), false)
		p.bottleneck.limit(max(rate, p.bottleneck.confirmed, fadeShare*p.bottleneck.bestDelivered, leastRate))
		p.doubtStartup()
		if p.config.Gentle { // It may have been a fade, so the first policed cruise is a short one.
			p.overflow.drops = dropsForPoliced
			p.overflow.dropped = true
			p.cycle.probedAt = e.Now + transferTuning.policedTime - p.tuning.policedTime
		}
	case p.cycle.stalled >= stalledRounds:
		p.doubtStartup()
	default:
		p.raiseInStartup(rate, s.tally())
		return
	}
	p.cycle.rateBefore = p.bottleneck.rate()
	p.cycle.cruised = cruiseRounds - 1 // The rate is only rough, so a probe follows soon.
	p.beginRound(e, drain)
}

func (p *Pacer) raiseInStartup(rate float64, t tally) {
	plausible := rate * (1 - t.loss()) / survivingShare(max(startupLoss, p.loss.verified))
	if p.loss.sent == 0 { // Until the first round is judged, nothing tells overflow from random loss.
		rate = min(rate, p.guess*p.tuning.startupGain)
	}
	p.bottleneck.raise(min(rate, plausible))
}

// doubtStartup lets a single win begin a transfer's first startup again, since a fade may have ended it.
func (p *Pacer) doubtStartup() {
	p.cycle.wins = 0
	if p.bottleneck.confirmed == 0 && !p.config.Gentle {
		p.cycle.wins = winsForStartup - 1
	}
}

// judgeStartup learns the random loss from the slowest round, and notices when the rate has stopped growing.
func (p *Pacer) judgeStartup(r round, t tally) {
	if !p.queued() && (p.loss.sent == 0 || !p.loss.exceededBy(t) && t.loss() < max(p.loss.loss(), startupLoss)) {
		p.loss.learn(t, false)
	}
	c := &p.cycle
	switch {
	case p.sending.state != startup:
	case p.bottleneck.rate() > leastGrowth*c.rateBefore:
		c.rateBefore = p.bottleneck.rate()
		c.stalled = 0
	case r.heldBack:
		c.stalled++
	}
}

// quickSample returns the shortest span up to now that is long enough to go by.
func (p *Pacer) quickSample(now point) (span, bool) {
	length := p.delay.minRoundTrip()/samplesPerRoundTrip + 2*p.delay.jitter
	longEnough := func(from point) bool {
		s := span{from, now}
		lasted := max(s.sendingTime(), s.sendingTime()+s.queueGrowth())
		return lasted >= length && s.bytes() >= float64(leastDatagrams/2*p.config.Datagram)
	}
	p.recent = append(p.recent, now)
	for len(p.recent) > mostPoints || len(p.recent) > 1 && longEnough(p.recent[1]) {
		p.recent = p.recent[1:]
	}
	return span{p.recent[0], now}, longEnough(p.recent[0])
}

// queueStands reports whether every recent poll has met a queue.
func (p *Pacer) queueStands() bool {
	jitter := max(p.delay.jitter, min(p.delay.oneWayJump, p.delay.minRoundTrip()))
	threshold := max(startupQueue, p.delay.minRoundTrip()/queueDivisor) + jitter + p.datagramTime()
	for _, recent := range p.recent {
		if p.delay.queueAt(recent) < threshold {
			return false
		}
	}
	return true
}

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
	// A round has stalled unless it delivered leastGrowth times as much as any before.
	leastGrowth = 1.15
	// Startup takes a loss of up to startupLoss for random. A round of at least floodDatagrams
	// that loses more than floodLoss has flooded the path, unless such a loss has been verified.
	startupLoss, floodLoss = 0.65, 0.75
	floodDatagrams         = 12
)

// growth is the progress of one startup.
type growth struct {
	// recent holds enough points for a quick sample.
	recent []point
	// best is the highest rate at which a round was delivered, and stalled counts the rounds since.
	best    float64
	stalled int
	// previous is the last whole round that was judged before startup ended.
	previous sample
}

// followStartup raises the rate with each echo, since waiting for whole rounds
// would halve the growth, and ends startup as soon as the path is full.
func (p *Pacer) followStartup(e Echo, now point) {
	s, ok := p.quickSample(now)
	if !ok {
		return
	}
	p.measured = true
	p.delay.queue = p.delay.queueAt(now)
	taken := p.sampleOf(s)
	taken.leaving = min(taken.leaving, max(s.sendingRate(), p.unusedRate(s)))
	switch {
	case p.queueStands() || s.queueGrowth() > max(plainGrowth, s.sendingTime()):
		p.cycle.wins = 0
	case p.loss.sent > 0 && p.loss.exceededBy(s.tally()):
		p.doubtStartup()
		p.suspectPolicer(e.Now)
	case p.growth.stalled >= p.tuning.stalledRounds:
		p.doubtStartup()
	default:
		p.bottleneck.raise(p.passed(taken))
		return
	}
	p.endStartup(e, taken)
}

// endStartup goes by the last quick sample, unless the round before passed more.
func (p *Pacer) endStartup(e Echo, last sample) {
	p.growth.previous = p.history.latest()
	last = p.faster(last, p.growth.previous)
	p.bottleneck.limit(p.passed(last))
	p.history.restart(last)
	p.cycle.rateBefore = p.bottleneck.rate()
	p.cycle.cruised = cruiseRounds - 1 // The rate is only rough, so a probe follows soon.
	p.beginRound(e, drain)
}

// doubtStartup lets a single win begin the first startup again, since a fade may have ended it.
func (p *Pacer) doubtStartup() {
	p.cycle.wins = 0
	if p.bottleneck.rounds == 0 {
		p.cycle.wins = winsForStartup - 1
	}
}

// suspectPolicer spares a measurement the cycles of overflow that would prove one.
// It may have been a fade, so the first policed cruise is only as long as a transfer's.
func (p *Pacer) suspectPolicer(now time.Duration) {
	if p.config.Gentle {
		p.overflow = overflow{inCycle: true, drops: dropsForPoliced}
		p.cycle.probedAt = now + transferTuning.policedTime - p.tuning.policedTime
	}
}

// judgeStartup takes a whole round. Its loss counts as random for now, and the first drain verifies that.
func (p *Pacer) judgeStartup(r round, s span) {
	taken, t := p.sampleOf(s), s.tally()
	passed := p.passed(taken)
	overflowed := p.loss.exceededBy(t)
	if !p.queued() && !overflowed && t.loss() < startupLoss {
		p.loss.learn(t)
	}
	p.bottleneck.raise(passed)
	switch {
	case p.sending.state == startup:
		p.history.add(taken)
		p.noteGrowth(r, taken.leaving*(1-t.loss()), t)
	case overflowed && !p.queued(): // The quick sample may have emptied a token bucket.
		taken = p.faster(taken, p.growth.previous)
		p.history = history{taken}
		p.bottleneck.limit(p.passed(taken))
	}
}

func (p *Pacer) noteGrowth(r round, delivered float64, t tally) {
	g := &p.growth
	switch {
	case t.sent >= floodDatagrams && t.loss() > max(floodLoss, p.loss.verified+unverifiedRise):
		g.stalled = p.tuning.stalledRounds
	case delivered > leastGrowth*g.best:
		g.best = delivered
		g.stalled = 0
	case r.heldBack && !r.ranDry:
		g.stalled++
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
	g := &p.growth
	g.recent = append(g.recent, now)
	for len(g.recent) > mostPoints || len(g.recent) > 1 && longEnough(g.recent[1]) {
		g.recent = g.recent[1:]
	}
	return span{g.recent[0], now}, longEnough(g.recent[0])
}

// queueStands reports whether every recent poll has met a queue.
func (p *Pacer) queueStands() bool {
	jitter := max(p.delay.jitter, min(p.delay.oneWayJump, p.delay.minRoundTrip()))
	threshold := max(startupQueue, p.delay.minRoundTrip()/queueDivisor) + jitter + p.datagramTime()
	for _, recent := range p.growth.recent {
		if p.delay.queueAt(recent) < threshold {
			return false
		}
	}
	return true
}

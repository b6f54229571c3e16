// Package pacing finds how fast to send, from a model of the path. It follows BBR: the
// model is the bottleneck's rate and the shortest round trip, and the pace is that rate
// times the gain of a state. Random loss is part of the model, and slows nothing.
//
// It sees totals and times only, never which datagrams arrived, and has no clock of its own.
// Rates are in bytes a second, and count what is sent whether or not it is lost afterwards.
package pacing

import "time"

const (
	// firstRate is taken for the bottleneck's before anything is known of the path. It is about 3 Mbit/s.
	firstRate = 360e3
	// leastDatagrams is the smallest window, and the least that a round must hold to be measured.
	leastDatagrams = 4
	// After startup a round waits for roundDatagrams, so that its loss means something.
	// It waits for longestFilling at most.
	roundDatagrams = 24
	longestFilling = 60 * time.Millisecond
	// windowGain multiplies what the pace puts on the path into the window, so that lost feedback stalls nothing.
	windowGain = 2
	// shortestRound keeps a round well above the resolution of timers.
	shortestRound = 10 * time.Millisecond
	// roundsPerJitter makes a round this many times as long as the jitter, which blurs its ends.
	roundsPerJitter = 3
	// leastRate keeps the pace above zero. It is 4 kbit/s.
	leastRate = 500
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

// Echo is what the feedback to one poll tells.
type Echo struct {
	Now, SentAt time.Duration
	// RoundTrip leaves out the time for which the receiver held the poll.
	RoundTrip time.Duration
	// ArrivedAt is when the poll arrived, on the receiver's clock. It is zero if the receiver does not say.
	ArrivedAt time.Duration
	// Bytes were sent up to and with the poll, and BytesNow by now.
	Bytes, BytesNow uint64
	// Expected counts the symbols that were put on the wire before the poll, and Received those of them that arrived.
	Expected, Received uint64
}

// Pacer is the model and the state machine. Time passes in rounds, of at least a round
// trip each. A round is sent in one state, and is judged when its feedback is complete.
type Pacer struct {
	config Config
	tuning tuning

	bottleneck bottleneck
	history    history
	delay      delay
	loss       randomLoss
	calmRounds int // those that did not fill the path
	ownLoss    ownLoss
	overflow   overflow
	thinning   thinning

	sending  round  // the round whose datagrams are leaving
	awaited  *round // the one before, until it has been judged
	anchor   point  // where the last judged round ended
	points   []point
	growth   growth
	cycle    cycle
	measured bool // whether the bottleneck's rate is more than a guess
}

// New returns a pacer in startup, whose clock is at zero.
func New(c Config) *Pacer {
	p := &Pacer{config: c, tuning: tuningFor(c), thinning: thinning{factor: 1, calmFactor: 1}}
	p.delay.init(c.RoundTrip)
	guess := min(firstRate, p.tuning.firstWindow/c.RoundTrip.Seconds())
	if c.SlowRate > 0 {
		guess = min(guess, c.SlowRate)
	}
	p.bottleneck.raise(guess)
	p.history.add(sample{leaving: min(guess, c.SlowRate), arrived: 1})
	p.sending = round{state: startup, gain: p.tuning.startupGain}
	if c.Fixed {
		p.sending = round{state: fixed, gain: 1}
	}
	return p
}

// Rate returns the pace.
func (p *Pacer) Rate() float64 { return max(leastRate, p.sending.gain*p.bottleneck.rate()) }

// Bottleneck returns the rate that the path is taken to carry.
func (p *Pacer) Bottleneck() float64 { return p.bottleneck.rate() }

// Window returns the most bytes that may be without feedback. The pace does the
// steering; the window only stops a sender whose feedback has stopped.
func (p *Pacer) Window() float64 {
	least := float64(leastDatagrams * p.config.Datagram)
	onPath := p.bottleneck.rate() * max(p.delay.roundTrip+p.delay.bunching, shortestRound).Seconds()
	switch {
	case !p.measured:
		return max(least, p.bottleneck.rate()*p.config.RoundTrip.Seconds())
	case p.sending.state == startup:
		forLostEchoes := 1 + 2*p.loss.loss() // A poll and its feedback can each be lost.
		return least + p.tuning.startupWindowGain*forLostEchoes*onPath
	}
	return least + windowGain*onPath
}

// HeldBack notes that the sender had more to send than the pace or the window allowed.
func (p *Pacer) HeldBack() { p.sending.heldBack = true }

// RanDry notes that the sender is waiting for its next message, so that the round's rate is not the path's.
func (p *Pacer) RanDry() { p.sending.ranDry = true }

// RoundBegan returns when the pace last changed by design. A poll should follow at once, to mark the round's edge.
func (p *Pacer) RoundBegan() time.Duration { return p.sending.began }

// MinRoundTrip returns the shortest recent round trip.
func (p *Pacer) MinRoundTrip() time.Duration { return p.delay.minRoundTrip() }

// Thinning returns by how much polls should be spread out, because their feedback queues on the way back.
func (p *Pacer) Thinning() float64 { return p.thinning.factor }

// RandomLoss returns the share of datagrams that the path loses at any pace, and whether that is known.
func (p *Pacer) RandomLoss() (float64, bool) { return p.loss.loss(), p.loss.sent >= 2*leastDatagrams }

// Observe takes the echo of a later poll than any before.
func (p *Pacer) Observe(e Echo) {
	now := pointOf(e)
	p.loss.noise.observe(now)
	p.delay.observe(now)
	if p.anchor.bytes == 0 {
		p.anchor = now
	}
	p.points = append(p.points, now)
	if p.sending.state == startup {
		p.followStartup(e, now)
	}
	if p.awaited != nil && e.SentAt >= p.sending.began {
		p.judge(*p.awaited, p.endSpan())
		p.awaited = nil
	}
	if p.awaited == nil && p.roundIsOver(e) {
		p.beginRound(e, p.nextState(e.Now))
	}
}

func (p *Pacer) roundIsOver(e Echo) bool {
	longEnough := e.Now-p.sending.began >= p.roundLength()
	datagrams := leastDatagrams
	if p.sending.state != startup && e.Now-p.sending.began < longestFilling {
		datagrams = roundDatagrams
	}
	largeEnough := e.BytesNow-p.sending.bytesBefore >= uint64(datagrams*p.config.Datagram)
	// A sender with little to send must still forget old points.
	return longEnough && (largeEnough || len(p.points) >= mostPoints)
}

func (p *Pacer) roundLength() time.Duration {
	return max(p.delay.minRoundTrip(), shortestRound, roundsPerJitter*p.delay.jitter)
}

func (p *Pacer) beginRound(e Echo, s state) {
	gain := p.gainFor(s, p.backlog(e))
	p.awaited = new(p.sending)
	p.sending = round{state: s, gain: gain, began: e.Now, bytesBefore: e.BytesNow, verifies: p.loss.unverified()}
}

// backlog returns the queue to expect now. It is known only as it was before the round that is ending.
func (p *Pacer) backlog(e Echo) time.Duration {
	sent := p.timeFor(float64(e.BytesNow - p.sending.bytesBefore))
	return max(0, p.queue()+sent-(e.Now-p.sending.began))
}

// endSpan returns what was sent since the last judged round. It ends at the least
// delayed of the latest polls, since jitter only ever adds to a delay.
func (p *Pacer) endSpan() span {
	last := len(p.points) - 1
	end := p.points[last]
	for _, candidate := range p.points[:last] {
		late := candidate.sentAt >= p.points[last].sentAt-p.delay.jitter
		if late && candidate.oneWay() < end.oneWay() && candidate.bytes > p.anchor.bytes {
			end = candidate
		}
	}
	s := span{from: p.anchor, to: end}
	p.delay.endRound(p.points, end)
	p.anchor = end
	p.points = p.points[:0]
	return s
}

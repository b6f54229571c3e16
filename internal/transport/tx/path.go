package tx

import (
	"fmt"
	"math"
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/stats/timeline"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/pacing"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// tick is the resolution that timers can be trusted with.
	tick = time.Millisecond
	// minFirstRTT and minSampleRTT keep the round trip, by which rates are divided, above zero.
	minFirstRTT  = 10 * time.Microsecond
	minSampleRTT = time.Microsecond
	// smoothing divides the weight of a new sample of the round trip, as in RFC 6298.
	smoothing = 8

	// Two checkpoints of the echo rate are at least the round trip over checkpointsPerRTT,
	// minCheckpointTime and minCheckpointDatagrams apart, so that the rate is not noise.
	checkpointsPerRTT      = 8
	minCheckpointTime      = 4 * tick
	minCheckpointDatagrams = 12

	// maxLostInARow is how many symbols in a row may be lost before the path is suspected of carrying none.
	maxLostInARow = 200
)

// totals counts what was sent. Bytes are those of whole IP packets.
type totals struct{ bytes, datagrams, symbols uint64 }

func (t totals) plus(u totals) totals {
	return totals{t.bytes + u.bytes, t.datagrams + u.datagrams, t.symbols + u.symbols}
}

func (t totals) minus(u totals) totals {
	return totals{t.bytes - u.bytes, t.datagrams - u.datagrams, t.symbols - u.symbols}
}

// snapshot is the totals at a time.
type snapshot struct {
	totals
	at time.Duration
}

// path decides when a datagram may leave. It knows totals and times only, never
// which symbols arrived. The echo of a poll shows that everything sent before
// it has left the path, delivered or not.
//
// This file measures the path, for package pacing. pacing.go applies that to symbols, and polltiming.go to polls.
type path struct {
	fixedRate    float64 // bytes a second, or zero
	mostRate     float64 // bounds the pacer, once it has taken over from a fixed pace
	strictWindow bool
	packetSize   int // of a symbol
	timeout      time.Duration
	heartbeat    time.Duration // the longest gap between polls, so that the receiver knows that the sender lives

	sent       totals
	echoed     snapshot             // what was sent up to the latest echoed poll, and when its echo arrived
	echo       uint64               // that poll's serial
	echoSentAt time.Duration        // and when it left
	unechoed   fifo.Queue[snapshot] // one for each later poll
	nextSend   time.Duration        // when the pace allows the next datagram

	responseTime time.Duration // the smoothed round trip, with the time that the receiver takes
	older, newer snapshot      // checkpoints of echoed, for its rate

	forwardLoss, backLoss lossMeter // of datagrams on the wire
	symbolLoss            lossMeter // emulated erasures included
	feedbacks             uint64
	missing               uint64        // datagrams in both directions
	missedAt              time.Duration // when that last changed
	delivered             uint64        // symbols, by the receiver's count
	lastProgress          snapshot      // echoed, when delivered last rose

	receiverWindow int
	pacer          *pacing.Pacer
	breaker        breaker
	slack          slack

	timeline  timeline.Recorder
	untoldRTT time.Duration // the latest sample, until a poll has carried it
}

func (p *path) init(c Config) {
	rtt := max(c.RoundTrip, minFirstRTT)
	*p = path{
		fixedRate:      c.Rate / 8,
		strictWindow:   c.StrictWindow,
		packetSize:     c.PacketSize(),
		timeout:        c.Timeout,
		heartbeat:      max(tick, min(longestHeartbeat, c.Timeout/pollsPerTimeout)),
		mostRate:       math.Inf(1),
		breaker:        breaker{off: c.NoBreaker},
		slack:          newSlack(c),
		responseTime:   rtt,
		receiverWindow: c.Window,
	}
	p.pacer = pacing.New(pacing.Config{
		Datagram:  c.PacketSize(),
		RoundTrip: rtt,
		SlowRate:  c.SlowRate,
		Gentle:    !c.Transfer,
		Fixed:     !p.controlled(),
	})
}

func (p *path) inFlight() totals { return p.sent.minus(p.echoed.totals) }

// echoRate returns the recent rate of echoed bytes a second.
func (p *path) echoRate() float64 {
	return float64(p.echoed.bytes-p.older.bytes) / max(p.echoed.at-p.older.at, tick).Seconds()
}

// markPoll notes that a poll was just sent.
func (p *path) markPoll(now time.Duration) { p.unechoed.Push(snapshot{p.sent, now}) }

// receive takes the totals of a feedback.
func (p *path) receive(now time.Duration, counter uint64, f *proto.Feedback) error {
	p.feedbacks++
	p.backLoss.observe(counter+1, p.feedbacks)
	if missing := counter + 1 - p.feedbacks + f.Expected - f.Received; missing != p.missing {
		p.missing = missing
		p.missedAt = now
	}
	if f.Echo <= p.echo {
		return nil
	}
	var poll snapshot
	for p.echo < f.Echo {
		poll = p.unechoed.Pop()
		p.echo++
	}
	rtt := p.observeRoundTrip(now-poll.at, f.Hold)
	p.echoSentAt = poll.at
	p.untoldRTT = rtt
	p.timeline.RoundTrip(poll.at, rtt)
	p.timeline.Symbols(poll.at, poll.symbols, f.Symbols)
	p.echoed = snapshot{poll.totals, max(now, p.echoed.at)}
	p.checkpoint()
	p.forwardLoss.observe(f.Expected, f.Received)
	p.symbolLoss.observe(poll.symbols, f.Symbols)
	p.receiverWindow = max(f.Window, control.MinWindow)
	p.observe(pacing.Echo{
		Now:       now,
		SentAt:    poll.at,
		RoundTrip: rtt,
		ArrivedAt: f.PolledAt,
		Bytes:     poll.bytes,
		BytesNow:  p.sent.bytes,
		Expected:  f.Expected - min(f.Echo, f.Expected), // without the polls
		Received:  f.Symbols,
		Chance:    p.echoChance(),
	})
	return p.checkProgress(f.Symbols)
}

// observe passes an echo to the pacer, and at a fixed pace to the breaker. QUIC has a congestion control of its own.
func (p *path) observe(e pacing.Echo) {
	p.pacer.Observe(e)
	if p.fixedRate == 0 || p.strictWindow {
		return
	}
	p.breaker.observe(e, p.fixedRate, p.pacer.Queued())
	if p.breaker.tripped() {
		p.pacer.TakeOver(p.breaker.overload.Delivered)
		p.mostRate = p.fixedRate
		p.fixedRate = 0
	}
}

// echoChance returns the chance that a poll and its feedback both arrive.
func (p *path) echoChance() float64 {
	return (1 - p.forwardLoss.estimate()) * (1 - p.backLoss.estimate())
}

// observeRoundTrip takes the time from a poll to its echo, and the part of it that the
// receiver held the poll. It returns the rest.
func (p *path) observeRoundTrip(elapsed, held time.Duration) time.Duration {
	rtt := max(elapsed-held, minSampleRTT)
	p.responseTime += (max(elapsed, rtt) - p.responseTime) / smoothing
	return rtt
}

// checkpoint moves the start of the echo rate's interval on, once the newer checkpoint is far enough behind.
func (p *path) checkpoint() {
	longEnough := p.echoed.at-p.newer.at >= max(p.pacer.MinRoundTrip()/checkpointsPerRTT, minCheckpointTime)
	largeEnough := p.echoed.datagrams-p.newer.datagrams >= minCheckpointDatagrams
	if longEnough && largeEnough {
		p.older = p.newer
		p.newer = p.echoed
	}
}

// checkProgress ends a run whose polls arrive while its symbols never do: more
// than maxLostInARow of them, for longer than the timeout.
func (p *path) checkProgress(delivered uint64) error {
	if delivered > p.delivered || p.echoed.symbols == p.lastProgress.symbols {
		p.delivered = delivered
		p.lastProgress = p.echoed
	}
	lost := p.echoed.symbols - p.lastProgress.symbols
	if lost > maxLostInARow && p.echoed.at-p.lastProgress.at > p.timeout {
		const guess = "the path may have stopped carrying symbols of this size"
		return fmt.Errorf("polls arrive, but none of the last %d symbols has in %v: %s", lost, p.timeout, guess)
	}
	return nil
}

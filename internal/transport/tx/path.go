package tx

import (
	"fmt"
	"math"
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// timerSlack is how late a timer may fire without costing throughput. It is
	// also the longest burst that follows a stall.
	timerSlack = 2 * time.Millisecond
	// tick is the resolution that timers can be trusted with.
	tick = time.Millisecond
)

// totals counts what was sent. Bytes are those of whole IP packets.
type totals struct{ bytes, datagrams, symbols uint64 }

func (t totals) minus(u totals) totals {
	return totals{t.bytes - u.bytes, t.datagrams - u.datagrams, t.symbols - u.symbols}
}

// moment is the totals at a time.
type moment struct {
	totals
	at time.Duration
}

// path decides when a datagram may leave. It knows totals and times only, never
// which symbols arrived. The echo of a poll shows that everything sent before
// it has left the path, delivered or not.
type path struct {
	fixedRate float64 // bytes a second, or zero
	strict    bool
	timeout   time.Duration

	sent   totals
	passed moment             // as of the latest echo, with its time of arrival
	marks  fifo.Queue[moment] // for each poll after that one
	echo   uint64
	slack  time.Duration // timerSlack, or less where that would be a long burst
	free   time.Duration // when the pace allows the next datagram

	minRTT, smoothRTT time.Duration
	response          time.Duration // smoothRTT with the time that the receiver takes
	older, newer      moment        // checkpoints of passed, for its rate
	forward, back     lossMeter     // of datagrams on the wire
	symbols           lossMeter     // emulated erasures included
	feedbacks         uint64
	delivered         uint64 // symbols, by the receiver's count
	progress          moment // passed, when delivered last rose

	receiverWindow int
	window         window
}

func (p *path) init(c Config) {
	p.fixedRate, p.strict, p.timeout = c.Rate/8, c.StrictWindow, c.Timeout
	p.minRTT = max(c.RoundTrip, 10*time.Microsecond)
	p.smoothRTT, p.response, p.receiverWindow = p.minRTT, p.minRTT, c.Window
	if p.slack = timerSlack; c.Rate > 0 {
		const burst = 10 // datagrams
		if span := time.Duration(burst * 8e9 * float64(c.SymbolSize+c.Overhead) / c.Rate); span > tick/2 {
			p.slack = min(max(span, tick+tick/8), timerSlack)
		}
	}
	p.window.init(c.SymbolSize + c.Overhead)
	p.window.rival.enabled = c.Transfer
}

func (p *path) inFlight() totals { return p.sent.minus(p.passed.totals) }

// controlled reports whether the congestion window is in force. QUIC has its own.
func (p *path) controlled() bool { return p.fixedRate == 0 && !p.strict }

// pace returns the sending rate in bytes a second.
func (p *path) pace() float64 {
	switch {
	case p.fixedRate > 0:
		return p.fixedRate
	case p.strict:
		return math.Inf(1)
	}
	return p.window.pace(p.smoothRTT)
}

// passRate returns the recent rate of echoed bytes a second.
func (p *path) passRate() float64 {
	return float64(p.passed.bytes-p.older.bytes) / max(p.passed.at-p.older.at, tick).Seconds()
}

// allows returns how many datagrams of a size may leave now, up to most. If
// none may, it returns when to ask again.
func (p *path) allows(now time.Duration, size, most int) (int, time.Duration) {
	if most == 0 {
		return 0, now
	}
	room, retry := p.room(now, size)
	paced := (now-max(p.free, now-p.slack)).Seconds()*p.pace()/float64(size) + 1
	if room >= 1 && p.free <= now {
		if paced < room {
			room = paced
		}
		return int(min(room, float64(most))), now
	}
	p.window.limited = true
	if room >= 1 {
		retry = p.free
	}
	return 0, retry
}

// room returns how many datagrams the windows have room for, and when that may change unprompted.
func (p *path) room(now time.Duration, size int) (float64, time.Duration) {
	flight, retry := p.inFlight(), now+heartbeat
	room := float64(p.receiverWindow) - float64(flight.datagrams)
	if !p.strict && p.echo > 0 {
		// What is still on a long path takes no room at the receiver.
		room += 2 * max(p.fixedRate, p.passRate()) * max(0, p.minRTT-tick).Seconds() / float64(size)
	}
	if !p.controlled() {
		return room, retry
	}
	// Echoes get lost, so for up to a round trip after one the path is taken to drain as before.
	quiet := now - p.passed.at
	if quiet < p.minRTT {
		retry = now + tick
	}
	credit := p.passRate() * min(quiet, p.minRTT).Seconds()
	return min(room, (p.window.size+credit-float64(flight.bytes))/float64(size)), retry
}

func (p *path) quarterWindow(t totals) bool {
	return t.symbols > 0 && (4*int(t.symbols) >= max(p.receiverWindow, int(p.inFlight().datagrams)) ||
		p.controlled() && 4*float64(t.bytes) >= p.window.size)
}

func (p *path) send(now time.Duration, bytes, datagrams, symbols int) {
	p.sent = totals{p.sent.bytes + uint64(bytes), p.sent.datagrams + uint64(datagrams), p.sent.symbols + uint64(symbols)}
	p.free = max(p.free, now-p.slack) + time.Duration(float64(bytes)/p.pace()*float64(time.Second))
}

// backlog returns how far sending has run ahead of the pace.
func (p *path) backlog(now time.Duration) time.Duration { return max(0, p.free-now) }

// mark notes that a poll was just sent.
func (p *path) mark(now time.Duration) { p.marks.Push(moment{p.sent, now}) }

// patience is how long an answer may take without having been lost.
func (p *path) patience() time.Duration { return p.response + p.response/4 + timerSlack }

// repeatInterval spreads enough copies of a question over a round trip that
// one of them is nearly sure to be answered.
func (p *path) repeatInterval() time.Duration {
	const tolerated, mostCopies = 0.03, 16
	failure := 1 - (1-p.forward.value())*(1-p.back.value())
	copies := math.Ceil(math.Log(tolerated) / math.Log(min(max(failure, tolerated), 0.99)))
	return max(tick, p.patience()/time.Duration(min(copies, mostCopies)))
}

// pollSpacing is the shortest gap between polls that carry nothing new. It
// grows while the receiver is silent.
func (p *path) pollSpacing(now time.Duration) time.Duration {
	spacing := min(max(p.response/16, tick), 10*tick)
	if p.fixedRate > 0 { // Polls must leave most of a slow pace to the symbols.
		const fourPolls = 4 * 80 // bytes
		spacing = max(spacing, min(heartbeat, time.Duration(fourPolls/p.fixedRate*float64(time.Second))))
	}
	if p.marks.Len() > 0 {
		overdue := now - max(p.marks.At(0).at+p.patience(), p.passed.at)
		if !p.strict { // A burst of losses may last for a number of packets, not for a time.
			overdue /= 4
		}
		spacing = max(spacing, min(overdue/8, heartbeat))
	}
	return spacing
}

func (p *path) receive(now time.Duration, counter uint64, f *proto.Feedback) error {
	p.feedbacks++
	p.back.observe(counter+1, p.feedbacks)
	if f.Echo <= p.echo {
		return nil
	}
	var poll moment
	for ; p.echo < f.Echo; p.echo++ {
		poll = p.marks.Pop()
	}
	rtt := max(now-poll.at-f.Hold, time.Microsecond)
	p.minRTT, p.smoothRTT = min(p.minRTT, rtt), p.smoothRTT+(rtt-p.smoothRTT)/8
	p.response += (max(now-poll.at, rtt) - p.response) / 8
	newly := poll.bytes - p.passed.bytes
	p.passed = moment{poll.totals, max(now, p.passed.at)}
	if p.passed.at-p.newer.at >= max(p.minRTT/8, 4*tick) && p.passed.datagrams-p.newer.datagrams >= 12 {
		p.older, p.newer = p.newer, p.passed
	}
	p.forward.observe(f.Expected, f.Received)
	p.symbols.observe(poll.symbols, f.Symbols)
	p.receiverWindow = max(f.Window, 2)
	p.minRTT = p.window.observe(sample{
		now: now, sentAt: poll.at, rtt: rtt, minRTT: p.minRTT, bytes: float64(newly), rate: p.passRate(),
		expected: f.Expected, received: f.Received,
	})
	return p.checkProgress(f.Symbols)
}

// checkProgress ends a run whose polls arrive while its symbols never do.
func (p *path) checkProgress(delivered uint64) error {
	const evidence = 200
	if delivered > p.delivered || p.passed.symbols == p.progress.symbols {
		p.delivered, p.progress = delivered, p.passed
	}
	if lost := p.passed.symbols - p.progress.symbols; lost > evidence && p.passed.at-p.progress.at > p.timeout {
		return fmt.Errorf("polls arrive, but none of the last %d symbols has in %v: the path may have stopped carrying symbols of this size", lost, p.timeout)
	}
	return nil
}

package tx

import (
	"math"
	"time"
)

// transitHeadroom multiplies the bytes that the recent rate puts on the path, so
// that the receiver's window lets that rate double in a round trip.
const transitHeadroom = 2

// controlled reports whether the pacer is in charge. QUIC has a congestion control of its own.
func (p *path) controlled() bool { return p.fixedRate == 0 && !p.strictWindow }

// pace returns the sending rate in bytes a second.
func (p *path) pace() float64 {
	switch {
	case p.fixedRate > 0:
		return p.breaker.pace(p.fixedRate)
	case p.strictWindow:
		return math.Inf(1)
	}
	return min(p.pacer.Rate(), p.mostRate)
}

// steadyPace leaves out the gain by which startup and probes exceed what the path is known to carry.
func (p *path) steadyPace() float64 {
	if p.controlled() {
		return min(p.pace(), p.pacer.Bottleneck())
	}
	return p.pace()
}

// paceStart returns the time from which the pace counts. It catches up on no more than the slack.
func (p *path) paceStart(now time.Duration) time.Duration {
	return max(p.nextSend, now-p.slack.current)
}

// allows returns how many datagrams of a size may leave now, up to most. If
// none may, it returns when to ask again.
func (p *path) allows(now time.Duration, size, most int) (int, time.Duration) {
	if most == 0 {
		return 0, now
	}
	room := p.room(size)
	if room >= 1 && p.nextSend <= now {
		paced := (now-p.paceStart(now)).Seconds()*p.pace()/float64(size) + 1
		if paced < room { // Not min: an infinite pace can make paced NaN.
			room = paced
		}
		return int(min(room, float64(most))), now
	}
	if room >= 1 {
		p.slack.due = p.nextSend
		return 0, p.nextSend
	}
	if p.receiverRoom(size) < 1 {
		p.pacer.Underused()
	}
	return 0, now + p.heartbeat
}

// room returns how many datagrams the receiver's window and the pacer's have room for.
func (p *path) room(size int) float64 {
	room := p.receiverRoom(size)
	if !p.controlled() {
		return room
	}
	return min(room, (p.pacer.Window()-float64(p.inFlight().bytes))/float64(size))
}

// receiverRoom returns how many more datagrams the receiver can queue. Unless the
// window is strict, those that are still on a long path do not count against it.
func (p *path) receiverRoom(size int) float64 {
	room := float64(p.receiverWindow) - float64(p.inFlight().datagrams)
	if p.strictWindow || p.echo == 0 {
		return room
	}
	rate := max(p.fixedRate, p.echoRate())
	if p.controlled() {
		rate = max(rate, p.pace()/transitHeadroom)
	}
	transit := max(0, p.pacer.MinRoundTrip()-tick)
	return room + transitHeadroom*rate*transit.Seconds()/float64(size)
}

// send counts datagrams that have just left, and charges them to the pace.
func (p *path) send(now time.Duration, t totals) {
	p.sent = p.sent.plus(t)
	p.nextSend = p.paceStart(now) + timeToSend(float64(t.bytes), p.pace())
}

// backlog returns how far sending has run ahead of the pace.
func (p *path) backlog(now time.Duration) time.Duration { return max(0, p.nextSend-now) }

func timeToSend(bytes, rate float64) time.Duration {
	return time.Duration(bytes / rate * float64(time.Second))
}

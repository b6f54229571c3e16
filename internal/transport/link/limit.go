package link

import (
	"bytes"
	"time"
)

const (
	// maxWaiting is how many packets may wait at a sender: two flights and the Hello.
	maxWaiting = 6
	// maxBacklog keeps a set-up within a queue of 1 s, which holds only one full packet at 9.6 kbit/s.
	maxBacklog = 800 * time.Millisecond
	// probePackets is how many packets QUIC sends at a probe timeout.
	probePackets = 2
	// releaseInterval is how often deferred packets look for an idle link. It is short beside a slow link's delays.
	releaseInterval = 10 * time.Millisecond
)

// backlog returns how long a retransmission would queue behind earlier packets. The caller holds mu.
func (p *quicPort) backlog(r *route) time.Duration {
	limited := p.limit.wait(firstFlight)
	if len(p.waiting) > 0 {
		limited = max(limited, copySpacing)
	}
	if p.isBlind(r) {
		return max(limited, p.blind.wait(firstFlight))
	}
	return max(limited, r.link.wait(0))
}

// isBlind reports whether a sender has yet to learn that anyone is there.
func (p *quicPort) isBlind(r *route) bool { return p.blind != nil && !r.answered }

// offer takes a packet from quic-go. The caller holds mu.
func (p *quicPort) offer(packet outgoing) error {
	r := packet.route
	if !time.Now().Before(r.deferUntil) || len(r.deferred) == probePackets {
		return p.send(packet)
	}
	packet.data = bytes.Clone(packet.data)
	r.deferred = append(r.deferred, packet)
	r.withheld = true
	if !r.releasing {
		p.scheduleRelease(r)
	}
	return nil
}

// scheduleRelease sends a route's deferred packets one at a time, each on an idle link. The
// last goes first, since a short queue drops the tail of a flight. The caller holds mu.
func (p *quicPort) scheduleRelease(r *route) {
	r.releasing = len(r.deferred) > 0
	if !r.releasing {
		return
	}
	time.AfterFunc(releaseInterval, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if last := len(r.deferred) - 1; last >= 0 && !p.isBlind(r) && p.backlog(r) == 0 {
			_ = p.send(r.deferred[last])
			r.deferred = r.deferred[:last]
		}
		p.scheduleRelease(r)
	})
}

// delayOf returns how long a sender's set-up holds a packet, to keep to the rate and out of a full queue.
func (p *quicPort) delayOf(packet outgoing) time.Duration {
	limited := p.limit.wait(len(packet.data) + packetHeaders)
	if p.blind == nil || !packet.route.answered {
		return limited
	}
	return max(limited, packet.route.link.wait(0)-maxBacklog)
}

// send writes a packet, or queues it until its delay is over. The caller holds mu.
func (p *quicPort) send(packet outgoing) error {
	if len(p.waiting) == maxWaiting {
		packet.route.withheld = true
		return nil
	}
	if len(p.waiting) == 0 && p.delayOf(packet) == 0 {
		p.repeat(packet)
		return p.write(packet)
	}
	packet.data = bytes.Clone(packet.data)
	p.waiting = append(p.waiting, packet)
	if len(p.waiting) == 1 {
		p.sendWaiting()
	}
	return nil
}

// sendWaiting writes the queued packets, each when its delay is over. The caller holds mu.
func (p *quicPort) sendWaiting() {
	for len(p.waiting) > 0 {
		packet := p.waiting[0]
		if wait := p.delayOf(packet); wait > 0 {
			p.resume = time.AfterFunc(wait, func() {
				p.mu.Lock()
				defer p.mu.Unlock()
				p.sendWaiting()
			})
			return
		}
		p.waiting = p.waiting[1:]
		p.repeat(packet)
		_ = p.write(packet)
	}
}

// stopWaiting ends the queue of a port that closes. Small packets leave at once, since one may be the close.
func (p *quicPort) stopWaiting() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.resume != nil {
		p.resume.Stop()
	}
	for _, packet := range p.waiting {
		if !isLarge(packet.data) {
			_ = p.write(packet)
		}
	}
	p.waiting = nil
}

// reserve charges the limit for an IP packet of a size that bypasses quic-go, or returns how long to wait first.
func (p *quicPort) reserve(size int) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	wait := p.limit.wait(size)
	if len(p.waiting) > 0 {
		return max(wait, minProbeGap)
	}
	if wait == 0 {
		p.limit.spend(size)
	}
	return wait
}

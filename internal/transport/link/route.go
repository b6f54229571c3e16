package link

import (
	"cmp"
	"math"
	"time"

	"github.com/quic-go/quic-go/qlog"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// minTimedSize is the least size of a packet whose spacing says more about the link than about jitter.
	minTimedSize = 400
	// A full packet is taken to need from minPacketTime (100 Mbit/s) to maxPacketTime (9.6 kbit/s) on the link.
	minPacketTime = 100 * time.Microsecond
	maxPacketTime = 1040 * time.Millisecond
	// slowPacketTime is what a full packet needs at 1 Mbit/s. Shorter delays are as likely to be the hosts'.
	slowPacketTime = 10 * time.Millisecond
	// minSmallPacketTime is the least that small packets can show: about what copySpacing does on a fast link.
	minSmallPacketTime = 25 * time.Millisecond
	// A full packet's round trip of longRoundTrip or more is likelier to come from a slow link than from distance.
	longRoundTrip = 700 * time.Millisecond
	// maxModelledQueue is the most bytes taken to be on the link, so that a long message does not hold up what follows.
	maxModelledQueue = 2 * firstFlight
	// leastHandshakeRate is 32 kbit/s. A first window is no smaller at a lower rate.
	leastHandshakeRate = 4000
)

// route is what a port knows about a path that has a QUIC connection. The port's mu guards it.
type route struct {
	path  udp.Path
	conns int

	proved   bool // the peer has shown that it receives at this address
	answered bool // the peer has acknowledged a packet
	// losses counts the copies of every later packet that the signs of loss have earned.
	losses int
	// blindTimeouts counts a sender's probe timeouts before any answer.
	blindTimeouts int
	// crypto identifies the datagrams that carry a part of the TLS handshake.
	crypto []qlog.DatagramPayloadChecksum
	// withheld says that the port has held a packet back, so that QUIC's count of lost ones proves nothing.
	withheld bool
	// deferred holds the packets of the latest probe timeout that found the link busy, which come before deferUntil.
	deferred   []outgoing
	deferUntil time.Time
	releasing  bool // whether a timer is set for them

	// link models the bottleneck at the rate that it has been seen to reach. Spare packets use only its idle time.
	link    *budget
	written int // all bytes that link has been charged
	timings
	lastHeard time.Time

	symbols  symbolState
	lastSent time.Time
}

// timings are the shortest that a route has seen. Each is zero until then.
type timings struct {
	fullRoundTrip time.Duration // from sending an Initial packet to its acknowledgement
	spread        time.Duration // between two arrivals, scaled to a full packet
	packetTime    time.Duration // a bound on a full packet's time on the link, from those and from small packets
}

// symbolState says whether a route carries symbols in QUIC.
type symbolState int

const (
	noSymbols symbolState = iota
	symbolsFlowing
	symbolsEnded // though quic-go may still hold some
)

func newRoute(path udp.Path) *route { return &route{path: path, link: newBudget(blindRate, 0)} }

// shortest returns the lesser of a record, which is zero if there is none, and a sample.
func shortest(record, sample time.Duration) time.Duration {
	sample = max(sample, minPacketTime)
	if record == 0 {
		return sample
	}
	return min(record, sample)
}

// heard notes an arrival. A packet cannot follow another sooner than the link takes to carry it.
func (r *route) heard(size int, now time.Time) {
	previous := r.lastHeard
	r.lastHeard = now
	if previous.IsZero() {
		return
	}
	scaled := min(now.Sub(previous), maxPacketTime) * fullPacket / time.Duration(size+packetHeaders)
	switch {
	case size >= minTimedSize:
		r.spread = shortest(r.spread, scaled)
		r.crossedWithin(scaled)
	case r.fullRoundTrip < longRoundTrip && scaled < r.packetTime:
		r.crossedWithin(max(scaled, minSmallPacketTime))
	}
}

// charge notes an IP packet of a size that has left.
func (r *route) charge(size int) {
	r.written += size
	r.link.spend(size)
	r.link.forgive(maxModelledQueue)
}

// departure is when a packet was sent, and the route's count of bytes before it.
type departure struct {
	at      time.Time
	written int
}

// initialAcknowledged times an Initial packet, which is padded to a full one. Only later packets can still be queued.
func (r *route) initialAcknowledged(sent departure) {
	roundTrip := time.Since(sent.at)
	r.fullRoundTrip = shortest(r.fullRoundTrip, roundTrip)
	r.crossedWithin(roundTrip)
	r.link.forgive(r.written - sent.written - fullPacket)
}

func (r *route) crossedWithin(d time.Duration) {
	r.packetTime = shortest(r.packetTime, min(d, maxPacketTime))
	r.link.setRate(fullPacket / r.packetTime.Seconds())
}

// noteLossRate raises the number of copies until all of them are lost no more often than residualLoss.
func (r *route) noteLossRate(loss float64) {
	for r.losses < maxCopies && math.Pow(loss, float64(1+spareCopies+r.losses)) > residualLoss {
		r.losses++
	}
}

func (c *Conn) timings() timings {
	port := c.endpoint.port
	port.mu.Lock()
	defer port.mu.Unlock()
	return c.route.timings
}

// HandshakeRate estimates the path's rate at a sender, in bytes a second, from how far full packets were spread in
// each direction. If the receiver does not say, a full packet's extra round trip stands in for the way out. It returns
// zero if either shows more than 1 Mbit/s. Loss can make both too long, so it never returns
// less than leastHandshakeRate.
func (c *Conn) HandshakeRate() float64 {
	t := c.timings()
	out := cmp.Or(c.peerSpread, t.fullRoundTrip-c.RoundTrip())
	lesser := min(out, t.spread)
	if lesser < slowPacketTime || t.packetTime == minSmallPacketTime {
		return 0
	}
	return max(fullPacket/lesser.Seconds(), leastHandshakeRate)
}

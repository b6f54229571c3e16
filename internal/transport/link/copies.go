package link

import (
	"bytes"
	"slices"
	"time"

	"github.com/quic-go/quic-go/qlog"
)

// QUIC's probe timer doubles with each loss, so that a handshake at 50% loss can take many
// seconds. Its few packets are therefore repeated, as often as the signs of loss call for.
const (
	// spareCopies of a small packet go without any such sign. They cost little, and often save a round trip.
	spareCopies = 1
	// maxSmallPacket covers an acknowledgement, a Hello and most other control messages. It is below minSymbolFrame.
	maxSmallPacket = 300
	// maxCopies bring the loss of a packet down to residualLoss on a path that loses half.
	maxCopies    = 5
	residualLoss = 1.0 / 64
	// copySpacing keeps a short burst of loss from taking every copy.
	copySpacing = 3 * time.Millisecond
	// copyLifetime is how long copies may wait for an idle link. Later ones would distort QUIC's round trip.
	copyLifetime = 300 * time.Millisecond
	// stallTime is the gap between packets from which a path that carries symbols counts as stalled.
	stallTime = 20 * time.Millisecond
)

// outgoing is a packet that is yet to leave, or to leave again.
type outgoing struct {
	data  []byte
	route *route
	// opening marks a packet that was sent before the peer's first reply.
	opening bool
}

// isLarge reports whether a packet is too costly to repeat without a reason. Any that holds a symbol is.
func isLarge(packet []byte) bool { return len(packet) > maxSmallPacket }

// isPadding reports whether a datagram of the handshake holds only acknowledgements, padded to its size.
func (r *route) isPadding(packet []byte) bool {
	return packet[0]&longHeaderBit != 0 && !slices.Contains(r.crypto, qlog.CalculateDatagramPayloadChecksum(packet))
}

// copiesOf returns how often to repeat a packet. Copies of a symbol would hide its loss. While symbols
// flow, a small packet must also follow a stall, as QUIC's probes and their acknowledgements do.
func (r *route) copiesOf(packet []byte) int {
	switch {
	case isLarge(packet) && r.symbols != noSymbols:
		return 0
	case isLarge(packet) && r.isPadding(packet):
		return 0
	case isLarge(packet) && !r.answered && r.blindTimeouts > 1:
		return blindCopies
	case isLarge(packet):
		return min(r.losses, maxCopies)
	case r.symbols == symbolsFlowing && time.Since(r.lastSent) <= stallTime:
		return 0
	}
	return min(spareCopies+r.losses, maxCopies)
}

// repetition is the state of one packet's copies.
type repetition struct {
	outgoing
	sent, wanted int
	expires      time.Time
}

// repeat schedules the copies of a packet that has just left. The caller holds mu.
func (p *quicPort) repeat(packet outgoing) {
	wanted := packet.route.copiesOf(packet.data)
	packet.route.lastSent = time.Now()
	if wanted == 0 {
		return
	}
	packet.data = bytes.Clone(packet.data)
	p.repeating++
	p.scheduleCopy(&repetition{outgoing: packet, wanted: wanted, expires: time.Now().Add(copyLifetime)})
}

func (p *quicPort) scheduleCopy(c *repetition) {
	time.AfterFunc(copySpacing, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.hasRoomFor(c) {
			_ = p.write(c.outgoing)
			c.sent++
		}
		if c.sent < c.wanted && time.Now().Before(c.expires) {
			p.scheduleCopy(c)
			return
		}
		p.repeating--
		if p.repeating == 0 {
			p.idle.Broadcast()
		}
	})
}

// hasRoomFor reports whether a copy may leave now. Only a packet's first copy may join a short queue.
func (p *quicPort) hasRoomFor(c *repetition) bool {
	if len(p.waiting) > 0 || p.limit.wait(len(c.data)+packetHeaders) > 0 {
		return false
	}
	if p.isBlind(c.route) {
		return p.blind.wait(len(c.data)+packetHeaders) == 0
	}
	backlog := c.route.link.wait(0)
	spare := c.sent < spareCopies
	return backlog == 0 || spare && backlog < copyLifetime
}

// drain waits until every copy has left.
func (p *quicPort) drain() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.repeating > 0 {
		p.idle.Wait()
	}
}

// beginSymbols notes that the connection's datagrams travel in QUIC from now on.
func (c *Conn) beginSymbols() {
	port := c.endpoint.port
	port.mu.Lock()
	defer port.mu.Unlock()
	c.route.symbols = symbolsFlowing
	c.route.lastSent = time.Now()
}

// prepareControl readies the port for a control message or the close. The budgets of the
// set-up end, no more symbols follow, and the gaps in the peer's counters say how often to repeat.
func (c *Conn) prepareControl() {
	loss := c.inbox.lossRate()
	port := c.endpoint.port
	port.mu.Lock()
	defer port.mu.Unlock()
	port.limit = nil
	port.blind = nil
	c.route.noteLossRate(loss)
	if c.route.symbols == symbolsFlowing {
		c.route.symbols = symbolsEnded
	}
}

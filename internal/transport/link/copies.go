package link

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// QUIC's probe timer doubles with each loss, so that a handshake at 50% loss can
// take many seconds. Its few packets are therefore sent more than once.
const (
	extraCopies = 5
	copySpacing = 3 * time.Millisecond
	// stallTime is the gap between packets from which a path that carries symbols counts as stalled.
	stallTime = 20 * time.Millisecond
)

// repeatedPacket is a packet with copies yet to leave.
type repeatedPacket struct {
	data []byte
	path udp.Path
	// firstFlight marks a packet that was sent before the peer's first reply.
	firstFlight bool
}

// wantsCopies reports whether to repeat a packet that is being sent. On a path that
// carries symbols, it must be too small to hold one, since copies would hide loss. It must
// also follow a stall, as QUIC's probes and their acknowledgements do. The caller holds mu.
func (p *quicPort) wantsCopies(path udp.Path, size int) bool {
	previous, carriesSymbols := p.symbolPaths[path]
	if !carriesSymbols {
		return true
	}
	p.symbolPaths[path] = time.Now()
	return size < minSymbolFrame && time.Since(previous) > stallTime
}

// scheduleCopies sends so many copies of a packet, copySpacing apart.
func (p *quicPort) scheduleCopies(packet repeatedPacket, copies int) {
	time.AfterFunc(copySpacing, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.sendCopy(packet)
		if copies > 1 {
			p.scheduleCopies(packet, copies-1)
			return
		}
		p.repeating--
		if p.repeating == 0 {
			p.idle.Broadcast()
		}
	})
}

// sendCopy sends a copy if the path's allowance covers it. It skips the first flight
// once the handshake is over, when the receiver would take it for a new connection.
func (p *quicPort) sendCopy(packet repeatedPacket) {
	stale := packet.firstFlight && p.handshakeOver
	if p.allowances.covers(packet.path, len(packet.data)) && !stale {
		_ = p.write(packet.data, packet.path)
	}
}

// endHandshake notes that a sender's handshake has succeeded or failed.
func (p *quicPort) endHandshake() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.handshakeOver = true
}

// drain waits until every copy has left.
func (p *quicPort) drain() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.repeating > 0 {
		p.idle.Wait()
	}
}

// setCarriesSymbols says whether a path carries symbols in QUIC.
func (p *quicPort) setCarriesSymbols(path udp.Path, carries bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if carries {
		p.symbolPaths[path] = time.Now()
	} else {
		delete(p.symbolPaths, path)
	}
}

package link

import (
	"bytes"
	"cmp"
	"net"
	"os"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// maxIncomingQUIC is Ethernet's MTU. quic-go reads no larger packet.
	maxIncomingQUIC = 1500
	// quicQueue is how many packets may wait for quic-go.
	quicQueue = 4096
	// maxRetrySize is above any Retry packet, and below the packet that opens a peer's handshake.
	maxRetrySize = quicPacketSize / 2
	// longHeaderBit is set in the first byte of the packets of a handshake.
	longHeaderBit = 0x80
)

// pathAddr is the address by which quic-go knows a peer. It includes the local
// address, so that replies leave from it.
type pathAddr udp.Path

func (pathAddr) Network() string { return "udp" }

func (a pathAddr) String() string { return a.Remote.String() }

// quicPort is the net.PacketConn that quic-go sees. It holds some of its packets back
// and repeats others, by the rules in limit.go and copies.go.
type quicPort struct {
	socket   *udp.Socket
	incoming chan udp.Packet
	expired  chan struct{} // signals a read deadline, which quic-go sets only to stop
	broken   chan struct{}
	err      error // set before broken is closed

	mu         sync.Mutex
	batch      udp.Batch
	routes     map[udp.Path]*route
	repeating  int         // packets whose copies are yet to leave
	idle       sync.Cond   // signals that repeating is zero
	allowances *allowances // nil at a sender

	// These are used only at a sender, whose attempts share the budgets until the first control message.
	limit         *budget // for every packet, or nil
	blind         *budget // for packets that precede an answer
	waiting       []outgoing
	resume        *time.Timer // sends those
	peerReplied   bool        // with more than a Retry
	handshakeOver bool
}

func newQUICPort(socket *udp.Socket, self role) *quicPort {
	p := &quicPort{
		socket:   socket,
		incoming: make(chan udp.Packet, quicQueue),
		expired:  make(chan struct{}, 1),
		broken:   make(chan struct{}),
		routes:   map[udp.Path]*route{},
	}
	p.idle.L = &p.mu
	if self == receiverRole {
		p.allowances = newAllowances()
	}
	return p
}

// deliver queues a copy of a packet for quic-go, or drops it if the queue is full.
func (p *quicPort) deliver(packet udp.Packet) {
	size := len(packet.Data)
	if size > maxIncomingQUIC {
		return
	}
	p.mu.Lock()
	p.allowances.received(packet.Path, size)
	dialled := udp.Path{Remote: packet.Path.Remote} // A sender's route leaves the local address to the system.
	if r := cmp.Or(p.routes[packet.Path], p.routes[dialled]); r != nil {
		r.heard(size, time.Now())
	}
	p.peerReplied = p.peerReplied || size > maxRetrySize
	p.mu.Unlock()
	packet.Data = bytes.Clone(packet.Data)
	select {
	case p.incoming <- packet:
	default:
	}
}

func (p *quicPort) fail(err error) {
	p.err = err
	close(p.broken)
}

func (p *quicPort) ReadFrom(b []byte) (int, net.Addr, error) {
	select {
	case packet := <-p.incoming:
		return copy(b, packet.Data), pathAddr(packet.Path), nil
	case <-p.expired:
		return 0, nil, os.ErrDeadlineExceeded
	case <-p.broken:
		return 0, nil, p.err
	}
}

func (p *quicPort) WriteTo(b []byte, addr net.Addr) (int, error) {
	to, _ := addr.(pathAddr)
	path := udp.Path(to)
	p.mu.Lock()
	defer p.mu.Unlock()
	if r := p.routes[path]; r != nil {
		return len(b), p.offer(outgoing{data: b, route: r, opening: !p.peerReplied})
	}
	// The packet belongs to no connection, or to one that has moved to an address which quic-go validates itself.
	if b[0]&longHeaderBit != 0 && !p.allowances.covers(path, len(b)) {
		return len(b), nil
	}
	return len(b), p.writeTo(b, path)
}

// write sends a packet, unless it would amplify traffic from an unproved address. It skips the first flight
// once the handshake is over, when the receiver would take it for a new connection. The caller holds mu.
func (p *quicPort) write(packet outgoing) error {
	r := packet.route
	stale := packet.opening && p.handshakeOver
	if stale || !r.proved && !p.allowances.covers(r.path, len(packet.data)) {
		return nil
	}
	size := len(packet.data) + packetHeaders
	if r.symbols != symbolsFlowing { // The run's pacer answers for those.
		r.charge(size)
	}
	if !r.answered {
		p.blind.spend(size)
	}
	p.limit.spend(size)
	return p.writeTo(packet.data, r.path)
}

// writeTo hands a packet to the socket. The caller holds mu.
func (p *quicPort) writeTo(b []byte, path udp.Path) error {
	p.allowances.sent(path, len(b))
	p.batch.Add(b)
	_, err := p.socket.Write(&p.batch, path)
	return err
}

// routeTo returns the route of a path. It is a blank one if the path's connections have ended or moved.
func (p *quicPort) routeTo(path udp.Path) *route {
	p.mu.Lock()
	defer p.mu.Unlock()
	if r := p.routes[path]; r != nil {
		return r
	}
	return newRoute(path)
}

// endHandshake notes that a sender's handshake has succeeded or failed.
func (p *quicPort) endHandshake() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.handshakeOver = true
}

func (p *quicPort) SetReadDeadline(t time.Time) error {
	if !t.IsZero() {
		select {
		case p.expired <- struct{}{}:
		default:
		}
	}
	return nil
}

func (p *quicPort) SetDeadline(t time.Time) error  { return p.SetReadDeadline(t) }
func (*quicPort) SetWriteDeadline(time.Time) error { return nil }
func (p *quicPort) LocalAddr() net.Addr            { return p.socket.LocalAddr() }
func (*quicPort) Close() error                     { return nil }

// The socket's buffers are sized already. Having these keeps quic-go from
// logging a warning about them.
func (*quicPort) SetReadBuffer(int) error  { return nil }
func (*quicPort) SetWriteBuffer(int) error { return nil }

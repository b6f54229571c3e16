package link

import (
	"bytes"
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
)

// pathAddr is the address by which quic-go knows a peer. It includes the local
// address, so that replies leave from it.
type pathAddr udp.Path

func (pathAddr) Network() string { return "udp" }

func (a pathAddr) String() string { return a.Remote.String() }

// quicPort is the net.PacketConn that quic-go sees. It repeats some of the packets
// that it sends, by the rules in copies.go.
type quicPort struct {
	socket   *udp.Socket
	incoming chan udp.Packet
	expired  chan struct{} // signals a read deadline, which quic-go sets only to stop
	broken   chan struct{}
	err      error // set before broken is closed

	mu            sync.Mutex
	batch         udp.Batch
	repeating     int                    // packets whose copies are yet to leave
	idle          sync.Cond              // signals that repeating is zero
	symbolPaths   map[udp.Path]time.Time // those that carry symbols in QUIC, with the time of their latest packet
	allowances    *allowances            // nil at a sender
	peerReplied   bool                   // with more than a Retry
	handshakeOver bool                   // set only at a sender
}

func newQUICPort(socket *udp.Socket, self role) *quicPort {
	p := &quicPort{
		socket:      socket,
		incoming:    make(chan udp.Packet, quicQueue),
		expired:     make(chan struct{}, 1),
		broken:      make(chan struct{}),
		symbolPaths: map[udp.Path]time.Time{},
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
	if p.wantsCopies(path, len(b)) {
		p.repeating++
		p.scheduleCopies(repeatedPacket{data: bytes.Clone(b), path: path, firstFlight: !p.peerReplied}, extraCopies)
	}
	return len(b), p.write(b, path)
}

// write sends one packet. The caller holds mu.
func (p *quicPort) write(b []byte, path udp.Path) error {
	p.allowances.sent(path, len(b))
	p.batch.Add(b)
	_, err := p.socket.Write(&p.batch, path)
	return err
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

package link

import (
	"bytes"
	"hash/maphash"
	"net"
	"os"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// QUIC's probe timer doubles with each loss, so that a handshake at 50% loss can
// take many seconds. Its few packets are therefore repeated.
const (
	extraCopies = 5
	copySpacing = 3 * time.Millisecond
)

// pathAddr is the address by which quic-go knows a peer. It includes the local
// address, so that replies leave from it.
type pathAddr udp.Path

func (pathAddr) Network() string { return "udp" }

func (a pathAddr) String() string { return a.Remote.String() }

// allowance is what may be sent to an address without amplifying a spoofer.
type allowance struct {
	path  udp.Path
	bytes int
}

// quicPort is the net.PacketConn that quic-go sees.
type quicPort struct {
	socket   *udp.Socket
	incoming chan udp.Packet
	expired  chan struct{} // signals a read deadline, which quic-go sets only to stop
	broken   chan struct{}
	err      error // set before broken is closed

	mu         sync.Mutex
	batch      udp.Batch
	pending    int // packets whose copies are yet to leave
	idle       sync.Cond
	single     map[udp.Path]time.Time // paths that carry symbols in QUIC, with their latest packet
	allowances []allowance            // by hash of the path; nil at a sender
	hash       maphash.Seed
	// A sender stops repeating its first flight once the handshake is done: a
	// copy that came later would look like a new connection, and hold a place.
	greeted, established bool
}

func newQUICPort(socket *udp.Socket, self role) *quicPort {
	p := &quicPort{
		socket: socket, incoming: make(chan udp.Packet, 4096), expired: make(chan struct{}, 1), broken: make(chan struct{}),
		single: map[udp.Path]time.Time{}, hash: maphash.MakeSeed(),
	}
	p.idle.L = &p.mu
	if self == receiverRole {
		p.allowances = make([]allowance, 1024)
	}
	return p
}

func (p *quicPort) deliver(packet udp.Packet) {
	const largestQUICPacket = 1500
	if len(packet.Data) > largestQUICPacket {
		return
	}
	p.mu.Lock()
	p.earn(packet.Path, 3*len(packet.Data))
	p.greeted = p.greeted || len(packet.Data) > soleFrame // larger than a Retry
	p.mu.Unlock()
	packet.Data = bytes.Clone(packet.Data)
	select {
	case p.incoming <- packet:
	default:
	}
}

// earn changes a path's allowance, and reports whether it is still in credit.
func (p *quicPort) earn(path udp.Path, change int) bool {
	if p.allowances == nil {
		return true
	}
	a := &p.allowances[maphash.Comparable(p.hash, path)%uint64(len(p.allowances))]
	if a.path != path {
		*a = allowance{path: path}
	}
	a.bytes = min(a.bytes+change, 1<<20)
	return a.bytes >= 0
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
	p.earn(path, -len(b))
	if p.wantsCopies(path, len(b)) {
		p.pending++
		p.repeat(bytes.Clone(b), path, extraCopies, !p.greeted)
	}
	return len(b), p.write(b, path)
}

// wantsCopies never repeats a packet that could hold a symbol, which would hide
// loss. Beside symbols it repeats only what follows a lull, as the probes and
// acknowledgements of a stalled connection do.
func (p *quicPort) wantsCopies(path udp.Path, size int) bool {
	const lull = 20 * time.Millisecond
	latest, single := p.single[path]
	if !single {
		return true
	}
	p.single[path] = time.Now()
	return size < soleFrame && time.Since(latest) > lull
}

func (p *quicPort) write(b []byte, path udp.Path) error {
	p.batch.Add(b)
	_, err := p.socket.Write(&p.batch, path)
	return err
}

func (p *quicPort) repeat(b []byte, path udp.Path, copies int, firstFlight bool) {
	time.AfterFunc(copySpacing, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.earn(path, -len(b)) && (!firstFlight || !p.established) {
			_ = p.write(b, path)
		} else {
			p.earn(path, len(b))
		}
		if copies > 1 {
			p.repeat(b, path, copies-1, firstFlight)
		} else if p.pending--; p.pending == 0 {
			p.idle.Broadcast()
		}
	})
}

func (p *quicPort) establish() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.established = true
}

// drain waits until every copy has left.
func (p *quicPort) drain() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.pending > 0 {
		p.idle.Wait()
	}
}

// setSingle says whether a path carries symbols in QUIC.
func (p *quicPort) setSingle(path udp.Path, single bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if single {
		p.single[path] = time.Now()
	} else {
		delete(p.single, path)
	}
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

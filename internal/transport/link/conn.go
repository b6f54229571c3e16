package link

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// frameHeader precedes the body in a DATAGRAM frame: the counter, and the body's length.
	frameHeader = 8 + 2
	// soleFrame is a size of which two do not fit one packet. quic-go packs frames
	// together, and symbols that share a packet would be erased together.
	soleFrame = quicPacketSize / 2
	tagSize   = 16
	// maxQUICBody is the largest body that quic-go puts in a DATAGRAM frame.
	maxQUICBody = quicPacketSize - 1 - 20 - tagSize - frameHeader
	// quicWindow keeps clear of the 128 frames past which quic-go drops them unseen.
	quicWindow = 64
)

// Conn is an authenticated connection. One goroutine, the run's, uses it.
type Conn struct {
	*control
	endpoint *endpoint
	id       seal.RunID
	path     atomic.Pointer[udp.Path]
	inbox    inbox
	inQUIC   bool
	closing  atomic.Bool
	closed   chan struct{}
	cause    error // set before closed is

	// These belong to the run's goroutine.
	out     *seal.Sealer
	batch   udp.Batch
	frame   []byte
	frames  uint64
	refused uint64
	sendErr error
	unwatch chan struct{}

	// These belong to the socket's goroutine.
	in          *seal.Opener
	socketDrops uint64

	probes prober
}

func newConn(e *endpoint, ctl *control) (*Conn, error) {
	c := &Conn{
		control: ctl, endpoint: e, id: ctl.secrets.id(), closed: make(chan struct{}),
		out: ctl.secrets.sealer(seal.Data, ctl.self), in: ctl.secrets.opener(seal.Data, ctl.self),
	}
	c.probes.init(ctl.secrets, ctl.self)
	c.inbox.ready, c.inbox.heard = make(chan struct{}, 1), time.Now()
	c.path.Store(new(ctl.quicPath()))
	if err := e.register(c); err != nil {
		return nil, err
	}
	return c, nil
}

// UseQUIC makes datagrams travel as DATAGRAM frames. Call it before the first.
func (c *Conn) UseQUIC() {
	c.inQUIC = true
	go c.receiveFrames()
}

// Remote returns the peer's current address.
func (c *Conn) Remote() netip.AddrPort { return c.path.Load().Remote }

// Overhead returns what an IP packet holds besides a datagram's body.
func (c *Conn) Overhead() int {
	if c.inQUIC {
		const quicFraming = 1 + 4 + 2 + 3 + tagSize
		return c.path.Load().Headers() + quicFraming + frameHeader
	}
	return c.path.Load().Headers() + seal.Overhead
}

// Padding returns what is added to a symbol's body of a size, besides Overhead.
func (c *Conn) Padding(size int) int {
	if c.inQUIC {
		return max(0, soleFrame-frameHeader-size)
	}
	return 0
}

// RoundTrip returns the shortest round trip that QUIC has measured.
func (c *Conn) RoundTrip() time.Duration { return c.quic.ConnectionStats().MinRTT }

// Window returns how many datagrams with bodies of a size this end can queue,
// if the socket is shared by that many runs.
func (c *Conn) Window(size, runs int) int {
	window := min(c.endpoint.socket.Capacity(size+c.Overhead())/runs, InboxSize/2/(size+bookkeeping))
	if c.inQUIC {
		window = min(window, quicWindow)
	}
	return max(window, 2)
}

// Room returns space to build a body of up to size bytes in. Append the body
// and pass the result to Queue.
func (c *Conn) Room(size int) []byte {
	if c.inQUIC {
		return append(binary.BigEndian.AppendUint64(c.frame[:0], c.frames), 0, 0)
	}
	return c.out.Begin(c.batch.Room(size + seal.Overhead))
}

// Queue sends a datagram, at the latest in the next Flush.
func (c *Conn) Queue(datagram []byte) {
	if !c.inQUIC {
		c.batch.Commit(c.out.Seal(datagram))
		return
	}
	if c.frames == 0 {
		c.endpoint.port.setSingle(*c.path.Load(), true)
	}
	binary.BigEndian.PutUint16(datagram[frameHeader-2:], uint16(len(datagram)-frameHeader))
	if datagram[frameHeader] == proto.KindSymbol {
		datagram = append(datagram, make([]byte, max(0, soleFrame-len(datagram)))...)
	}
	c.frame = datagram
	c.frames++
	if err := c.quic.SendDatagram(datagram); err != nil {
		c.sendErr = c.explain(err)
	}
}

// Flush sends what is queued. It fails with udp.ErrTooLarge or a broken connection.
func (c *Conn) Flush() error {
	refused, err := c.endpoint.socket.Write(&c.batch, *c.path.Load())
	c.refused += uint64(refused)
	return errors.Join(c.sendErr, err)
}

// Refused returns how many datagrams the local socket would not send.
func (c *Conn) Refused() uint64 { return c.refused }

// Ready signals that Take has something.
func (c *Conn) Ready() <-chan struct{} { return c.inbox.ready }

// Take returns the datagrams that have arrived. They are valid until the next call.
func (c *Conn) Take() []Datagram { return c.inbox.take() }

// Discards returns the counts so far.
func (c *Conn) Discards() Discards {
	c.inbox.mu.Lock()
	defer c.inbox.mu.Unlock()
	return c.inbox.discards
}

func (c *Conn) silence() time.Duration {
	c.inbox.mu.Lock()
	defer c.inbox.mu.Unlock()
	return time.Since(c.inbox.heard)
}

// Send writes a control message. Those that follow the datagrams are the last of
// a run, so QUIC's packets are repeated again from then on.
func (c *Conn) Send(m *proto.Control) error {
	c.endpoint.port.setSingle(*c.path.Load(), false)
	return c.send(m)
}

// Watch closes the connection when ctx ends, or when the peer has been silent
// for the timeout. That ends every call that waits on it. A later Watch replaces this one.
func (c *Conn) Watch(ctx context.Context, timeout time.Duration) {
	if c.unwatch != nil {
		close(c.unwatch)
	}
	replaced := make(chan struct{})
	c.unwatch = replaced
	go func() {
		for silence := c.silence(); silence < timeout; silence = c.silence() {
			select {
			case <-time.After(timeout - silence):
			case <-ctx.Done():
				_ = c.Close(context.Cause(ctx))
				return
			case <-c.quic.Context().Done():
				return
			case <-replaced:
				return
			}
		}
		_ = c.Close(silentError{c.self.other(), timeout})
	}()
}

// Close ends the connection. A cause is passed on to the peer, which gets a
// moment to take it in. Close is safe for concurrent use. It returns the first
// cause that it was given, unless cause is nil.
func (c *Conn) Close(cause error) error {
	if c.closing.CompareAndSwap(false, true) {
		c.cause = cause
		c.endpoint.port.setSingle(*c.path.Load(), false)
		c.close(cause)
		c.endpoint.unregister(c)
		if c.self == senderRole {
			c.endpoint.close()
		}
		close(c.closed)
	}
	if <-c.closed; cause == nil {
		return nil
	}
	return cmp.Or(c.cause, cause)
}

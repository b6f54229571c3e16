package link

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/internal/udp"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// MaxQUICBody is the largest body that quic-go puts in a DATAGRAM frame.
	MaxQUICBody = quicPacketSize - 1 - 20 - tagSize - counterSize
	// quicWindow keeps clear of the 128 frames past which quic-go drops them unseen.
	quicWindow = 64
)

// Conn is an authenticated connection. One goroutine, the run's, uses it.
type Conn struct {
	*control
	endpoint *endpoint
	id       runID
	path     atomic.Pointer[udp.Path]
	inbox    inbox
	inQUIC   bool
	shutdown sync.Once
	cause    error // guarded by shutdown

	// These belong to the run's goroutine.
	out     sealer
	batch   udp.Batch
	frame   []byte
	refused uint64
	sendErr error
	unwatch chan struct{}

	// These belong to the socket's goroutine.
	in          opener
	socketDrops uint64

	probes prober
}

func newConn(e *endpoint, ctl *control) (*Conn, error) {
	c := &Conn{
		control: ctl, endpoint: e, id: ctl.secrets.id(),
		out: ctl.secrets.sealer(dataLane, ctl.self), in: ctl.secrets.opener(dataLane, ctl.self),
	}
	c.probes.init(ctl.secrets, ctl.self)
	c.inbox.ready, c.inbox.heard = make(chan struct{}, 1), time.Now()
	c.path.Store(new(ctl.quicPath()))
	if err := e.register(c); err != nil {
		return nil, err
	}
	go ctl.listen(c.inbox.hear)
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
		return c.path.Load().Headers() + quicFraming + counterSize
	}
	return c.path.Load().Headers() + headerSize + tagSize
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
		return binary.BigEndian.AppendUint64(c.frame[:0], c.out.counter)
	}
	return c.out.begin(c.batch.Room(headerSize + size + tagSize))
}

// Queue sends a datagram, at the latest in the next Flush.
func (c *Conn) Queue(datagram []byte) {
	if !c.inQUIC {
		c.batch.Commit(c.out.seal(datagram))
		return
	}
	if c.out.counter == 0 {
		c.endpoint.port.setSingle(*c.path.Load(), true)
	}
	c.frame = datagram
	c.out.counter++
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

func (c *Conn) receiveSealed(p udp.Packet, now time.Time) {
	in := &c.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	switch {
	case len(p.Data) <= headerSize+tagSize:
		in.discards.Rejected++
	case lane(p.Data[0]) == probeLane:
		c.receiveProbe(p.Data)
	case lane(p.Data[0]) == dataLane:
		c.receiveData(p, now)
	default:
		in.discards.Rejected++
	}
}

func (c *Conn) receiveData(p udp.Packet, now time.Time) {
	in, expected := &c.inbox, c.in.next
	room := in.room(len(p.Data) - headerSize - tagSize)
	body, counter, err := c.in.open(room, p.Data)
	switch {
	case errors.Is(err, errDuplicate):
		in.discards.Duplicate++
		return
	case err != nil:
		in.discards.Rejected++
		return
	case room == nil:
		in.discards.Dropped++
	default:
		in.commit(Datagram{Counter: counter, Arrived: now, Body: body})
	}
	if counter < expected {
		return
	}
	// A gap is the socket's doing as far as the socket dropped something meanwhile.
	if expected > 0 {
		in.discards.Dropped += min(counter-expected, p.Drops-c.socketDrops)
	}
	c.socketDrops = p.Drops
	// Only the newest authentic datagram may move the address.
	if c.self == receiverRole && p.Path != *c.path.Load() {
		c.path.Store(new(p.Path))
	}
}

func (c *Conn) receiveFrames() {
	in := &c.inbox
	for {
		frame, err := c.quic.ReceiveDatagram(c.quic.Context())
		if err != nil {
			return
		}
		in.mu.Lock()
		if len(frame) <= counterSize {
			in.discards.Rejected++
		} else if room := in.room(len(frame)); room == nil {
			in.discards.Dropped++
		} else {
			in.commit(Datagram{binary.BigEndian.Uint64(frame), time.Now(), append(room, frame[counterSize:]...)})
		}
		in.mu.Unlock()
		in.wake()
	}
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
	c.shutdown.Do(func() {
		c.cause = cause
		c.endpoint.port.setSingle(*c.path.Load(), false)
		c.close(cause)
		c.endpoint.unregister(c)
		if c.self == senderRole {
			c.endpoint.close()
		}
	})
	if cause == nil {
		return nil
	}
	return cmp.Or(c.cause, cause)
}

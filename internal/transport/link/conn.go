package link

import (
	"cmp"
	"context"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// Conn is an authenticated connection. One goroutine, the run's, uses it.
type Conn struct {
	*controlStream
	endpoint *endpoint
	route    *route
	id       seal.RunID
	path     atomic.Pointer[udp.Path]
	inbox    inbox
	probes   *prober
	inQUIC   bool // whether datagrams travel as DATAGRAM frames

	// reversed says that the listening end sends the symbols. The run's goroutine sets it under the inbox's lock.
	reversed bool

	offer       *control.RawSetup // at a receiver: the sender's, or nil
	offeredSize int               // at a sender: the symbol size of the offer that the receiver holds, or zero
	peerSpread  time.Duration     // at a sender: as the receiver's Hello gave it

	closing atomic.Bool
	closed  chan struct{}
	cause   error // set before closed is

	// These belong to the run's goroutine.
	sealer     *seal.Sealer
	batch      udp.Batch
	frame      []byte // the buffer for the next DATAGRAM frame
	framesSent uint64
	refused    uint64
	sendErr    error
	unwatch    chan struct{}

	// These belong to the socket's goroutine.
	opener      *seal.Opener
	socketDrops uint64 // as of the newest datagram
}

func newConn(e *endpoint, stream *controlStream) (*Conn, error) {
	c := &Conn{
		controlStream: stream,
		endpoint:      e,
		route:         e.port.routeTo(stream.quicPath()),
		id:            stream.secrets.id(),
		inbox:         inbox{ready: make(chan struct{}, 1), lastHeard: time.Now()},
		probes:        newProber(stream.secrets, stream.self),
		closed:        make(chan struct{}),
		sealer:        stream.secrets.sealer(seal.Data, stream.self),
		opener:        stream.secrets.opener(seal.Data, stream.self),
	}
	c.path.Store(new(stream.quicPath()))
	stream.heard = func() { c.inbox.markHeard(time.Now()) }
	stream.wentOn = c.peerWentOn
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

// RoundTrip returns the shortest round trip that QUIC has measured, or that an Initial packet took.
func (c *Conn) RoundTrip() time.Duration {
	measured := c.quic.ConnectionStats().MinRTT
	return min(measured, cmp.Or(c.timings().fullRoundTrip, measured))
}

// Watch closes the connection when ctx ends, or when the peer has been silent
// for the timeout. That ends every call that waits on it. A later Watch replaces this one.
func (c *Conn) Watch(ctx context.Context, timeout time.Duration) {
	if c.unwatch != nil {
		close(c.unwatch)
	}
	c.unwatch = make(chan struct{})
	go c.watch(ctx, timeout, c.unwatch)
}

func (c *Conn) watch(ctx context.Context, timeout time.Duration, replaced <-chan struct{}) {
	for {
		remaining := timeout - c.inbox.silence()
		if remaining <= 0 {
			_ = c.Close(silentError{c.party().other(), timeout})
			return
		}
		select {
		case <-time.After(remaining):
		case <-ctx.Done():
			_ = c.closeWithin(hurriedGrace, context.Cause(ctx))
			return
		case <-c.quic.Context().Done():
			return
		case <-replaced:
			return
		}
	}
}

// Silence returns for how long the peer has not been heard. It is safe for concurrent use.
func (c *Conn) Silence() time.Duration { return c.inbox.silence() }

// Abandon closes the connection as its timeout would. It is safe for concurrent use.
func (c *Conn) Abandon() {
	_ = c.Close(silentError{c.party().other(), c.Silence().Truncate(time.Second)})
}

// Close ends the connection. A cause is passed on to the peer, which gets a
// moment to read it. Close is safe for concurrent use. It returns the first
// cause that it was given, unless cause is nil.
func (c *Conn) Close(cause error) error { return c.closeWithin(failureGrace, cause) }

func (c *Conn) closeWithin(grace time.Duration, cause error) error {
	if c.closing.CompareAndSwap(false, true) {
		c.shutDown(cause, grace)
	}
	<-c.closed
	if cause == nil {
		return nil
	}
	return cmp.Or(c.cause, cause)
}

func (c *Conn) shutDown(cause error, grace time.Duration) {
	c.cause = cause
	c.prepareControl()
	c.close(cause, grace)
	c.endpoint.unregister(c)
	if c.self == senderRole { // A sender's endpoint serves this connection alone.
		c.endpoint.close()
	}
	close(c.closed)
}

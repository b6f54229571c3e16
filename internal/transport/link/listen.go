package link

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"

	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// maxUnproven is the most connections that may be short of their proof at once.
	maxUnproven = 256
	// retryThreshold is the number of them from which a sender must show that it
	// owns its address, by QUIC's Retry, before it takes a place.
	retryThreshold = maxUnproven / 2
)

var errCrowded = failure.New(
	fmt.Sprintf("there are already %d unauthenticated connections, which is the limit", maxUnproven),
	failure.ErrRefused,
)

var errUnprovenTooLong = fmt.Errorf("the token was not proved within the limit of %v", handshakeTime)

// ListenConfig says whom a Listener admits, and whom it tells of the others. The two functions must not block.
type ListenConfig struct {
	// Token is what a sender must prove. An empty one admits everyone.
	Token string
	// Offload takes trains of datagrams from the kernel in one piece.
	Offload bool
	// Offers makes this end the sender of files, which admits only ends that have come for them.
	Offers bool
	// Refused is told of each sender that is turned away, from any goroutine. The cause matches failure.ErrRefused.
	Refused func(from netip.AddrPort, cause error)
	// Stray, if set, is told how many datagrams of no current run have arrived.
	Stray func(count uint64)
}

// Listener accepts senders on one socket.
type Listener struct {
	config   ListenConfig
	endpoint *endpoint
	quic     *quic.Listener
}

// releaseKey finds, in a connection's context, the function that frees its place among the unproven.
type releaseKey struct{}

// Listen takes over socket.
func Listen(socket net.PacketConn, c ListenConfig) (*Listener, error) {
	l := &Listener{config: c, endpoint: newEndpoint(socket, c.Offload, receiverRole, c.Stray)}
	transport := l.endpoint.transport
	transport.ConnContext = l.admit
	transport.VerifySourceAddress = func(net.Addr) bool { return l.endpoint.unproven.Load() >= retryThreshold }
	tlsConfig, err := serverTLS()
	if err == nil {
		l.quic, err = transport.Listen(tlsConfig, l.endpoint.port.quicConfig())
	}
	if err != nil {
		l.endpoint.close()
		return nil, err
	}
	return l, nil
}

// admit gives a new connection a place among the unproven, until it proves the token or ends.
func (l *Listener) admit(ctx context.Context, client *quic.ClientInfo) (context.Context, error) {
	addr, _ := client.RemoteAddr.(pathAddr)
	if l.endpoint.unproven.Add(1) > maxUnproven {
		l.endpoint.unproven.Add(-1)
		l.config.Refused(addr.Remote, errCrowded)
		return nil, errCrowded
	}
	release := sync.OnceFunc(func() { l.endpoint.unproven.Add(-1) })
	context.AfterFunc(ctx, release)
	ctx = context.WithValue(ctx, pathKey{}, udp.Path(addr))
	return context.WithValue(ctx, releaseKey{}, release), nil
}

// Serve calls handle, in a goroutine of its own, for each sender that proves the
// token. When ctx ends it waits for those calls and closes the socket.
func (l *Listener) Serve(ctx context.Context, handle func(*Conn)) error {
	var running sync.WaitGroup
	defer l.endpoint.close()
	defer running.Wait()
	for {
		conn, err := l.quic.Accept(ctx)
		if ctx.Err() != nil {
			return l.quic.Close()
		}
		if err != nil {
			return err
		}
		running.Go(func() {
			if c := l.authenticate(ctx, conn); c != nil {
				handle(c)
			}
		})
	}
}

// authenticate returns nil if the sender does not prove the token in time.
func (l *Listener) authenticate(ctx context.Context, conn *quic.Conn) *Conn {
	ctx, cancel := context.WithTimeoutCause(ctx, handshakeTime, errUnprovenTooLong)
	defer cancel()
	// Every return before the call of stop closes the connection, by cancelling ctx.
	// The close is a normal one, since a sender on a lossy path should dial again.
	stop := context.AfterFunc(ctx, func() { _ = conn.CloseWithError(closeNormal, context.Cause(ctx).Error()) })
	quicStream, err := conn.AcceptStream(ctx)
	if err != nil {
		return nil
	}
	stream, err := newControlStream(conn, quicStream, receiverRole)
	if err != nil {
		return nil
	}
	stream.swapped = l.config.Offers
	hello, err := stream.readHello(l.config.Token)
	err = cmp.Or(err, checkParties(hello.Swapped, l.config.Offers))
	if err != nil {
		if conn.Context().Err() == nil {
			l.config.Refused(stream.quicPath().Remote, failure.Mark(err, failure.ErrRefused))
			stream.close(err, failureGrace)
		}
		return nil
	}
	c, err := newConn(l.endpoint, stream)
	if err != nil {
		return nil
	}
	var reply control.Hello
	if l.config.Offers {
		c.Reverse()
	} else {
		c.offer = c.openOffer(l.config.Token, hello.Offer)
		reply = receiverHello()
		reply.HoldsOffer = c.offer != nil
		reply.Spread = c.timings().spread
	}
	if stream.sendHello(l.config.Token, reply) != nil || !stop() {
		_ = c.Close(nil)
		return nil
	}
	go stream.readLoop()
	if release, ok := conn.Context().Value(releaseKey{}).(func()); ok {
		release()
	}
	return c
}

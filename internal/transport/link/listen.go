package link

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/quic-go/quic-go"
)

// maxUnproven is the most connections that may be short of their proof at once.
const maxUnproven = 256

var errCrowded = fmt.Errorf("there are already %d unauthenticated connections, which is the limit", maxUnproven)

// Listener accepts senders on one socket.
type Listener struct {
	endpoint *endpoint
	quic     *quic.Listener
	token    string
	refused  func(netip.AddrPort, error)
	unproven atomic.Int64
}

// provenKey finds, in a connection's context, the function that frees its place among the unproven.
type provenKey struct{}

// Door says whom a Listener admits, and hears of those that it does not.
type Door struct {
	// Token is what a sender must prove. An empty one admits everyone.
	Token string
	// Refused is told of each sender that is turned away, from any goroutine.
	Refused func(netip.AddrPort, error)
	// Stray, if set, is told how many datagrams of no current run have arrived.
	Stray func(count uint64)
}

// Listen takes over socket.
func Listen(socket net.PacketConn, offload bool, door Door) (*Listener, error) {
	l := &Listener{endpoint: newEndpoint(socket, offload, receiverRole, door.Stray), token: door.Token, refused: door.Refused}
	l.endpoint.transport.ConnContext = l.admit
	// Under pressure a sender must show that it owns its address before it takes a place.
	l.endpoint.transport.VerifySourceAddress = func(net.Addr) bool { return l.unproven.Load() >= maxUnproven/2 }
	config, err := serverTLS()
	if err == nil {
		l.quic, err = l.endpoint.transport.Listen(config, quicConfig())
	}
	if err != nil {
		l.endpoint.close()
		return nil, err
	}
	return l, nil
}

func (l *Listener) admit(ctx context.Context, client *quic.ClientInfo) (context.Context, error) {
	if l.unproven.Add(1) > maxUnproven {
		l.unproven.Add(-1)
		addr, _ := client.RemoteAddr.(pathAddr)
		l.refused(addr.Remote, errCrowded)
		return nil, errCrowded
	}
	release := sync.OnceFunc(func() { l.unproven.Add(-1) })
	context.AfterFunc(ctx, release)
	return context.WithValue(ctx, provenKey{}, release), nil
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
		} else if err != nil {
			return err
		}
		running.Go(func() {
			if c := l.greet(ctx, conn); c != nil {
				handle(c)
			}
		})
	}
}

// greet returns nil if the sender does not prove the token in time.
func (l *Listener) greet(ctx context.Context, conn *quic.Conn) *Conn {
	ctx, cancel := context.WithTimeout(ctx, handshakeTime)
	defer cancel()
	// Whatever does not reach stop is closed when ctx ends.
	stop := context.AfterFunc(ctx, func() { _ = conn.CloseWithError(0, "") })
	stream, err := conn.AcceptStream(ctx)
	if err != nil {
		return nil
	}
	ctl, err := newControl(conn, stream, receiverRole)
	if err != nil {
		return nil
	}
	if err := ctl.checkHello(l.token); err != nil {
		if conn.Context().Err() == nil {
			l.refused(ctl.quicPath().Remote, err)
			ctl.close(err)
		}
		return nil
	}
	c, err := newConn(l.endpoint, ctl)
	if err != nil {
		return nil
	}
	if ctl.sendHello(l.token) != nil || !stop() {
		_ = c.Close(nil)
		return nil
	}
	go ctl.listen(c.inbox.hear)
	if release, ok := conn.Context().Value(provenKey{}).(func()); ok {
		release()
	}
	return c
}

package link

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// Dialer holds what a sender needs in order to connect.
type Dialer struct {
	Token   string
	Timeout time.Duration
	Offload bool
	// Packet, if set, is the size of IP packet that LargestBody will be asked about.
	// It is then probed while the proofs travel, which saves a round trip.
	Packet int
	// Listen and Resolver replace the system's if set.
	Listen   func(network, address string) (net.PacketConn, error)
	Resolver udp.Resolver
}

// attempt is the outcome of one QUIC handshake, on a socket of its own.
type attempt struct {
	endpoint *endpoint
	conn     *quic.Conn
	err      error
}

func (a attempt) discard() {
	if a.conn != nil {
		_ = a.conn.CloseWithError(0, "")
	}
	if a.endpoint != nil {
		a.endpoint.close()
	}
}

// Dial connects to a receiver and exchanges proofs of the token. Until the
// timeout it starts further attempts beside those under way, resolving the name
// afresh and taking its addresses in turn. A refusal ends it at once.
func (d Dialer) Dial(parent context.Context, to udp.Address) (*Conn, error) {
	ctx, cancel := context.WithTimeout(parent, d.Timeout)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	pause := backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(250*time.Millisecond), backoff.WithMaxInterval(time.Second), backoff.WithMaxElapsedTime(0))
	next, outcomes := time.After(0), make(chan attempt)
	cause := errors.New("no answer; is `vlsf receive` running there, with its UDP port open?")
	for number, crowded := 0, 0; ; {
		select {
		case <-next:
			turn := number
			running.Go(func() { d.try(ctx, to, turn, outcomes) })
			number, next = number+1, time.After(pause.NextBackOff())
		case a := <-outcomes:
			conn, err := d.greet(ctx, a)
			if _, refused := errors.AsType[*refusedError](err); refused || err == nil {
				return conn, err
			}
			if errors.Is(err, errCrowded) { // A crowd may pass within a moment.
				if crowded++; crowded == 3 {
					return nil, fmt.Errorf("the receiver says: %w", err)
				}
			}
			if !timedOut(err) {
				cause = err
			}
		case <-ctx.Done():
			if parent.Err() != nil {
				return nil, context.Cause(parent)
			}
			return nil, fmt.Errorf("could not reach %v within %v: %w", to, d.Timeout, cause)
		}
	}
}

func timedOut(err error) bool {
	_, lookup := errors.AsType[*net.DNSError](err)
	failure, ok := errors.AsType[net.Error](err)
	return !lookup && ok && failure.Timeout()
}

func (d Dialer) try(ctx context.Context, to udp.Address, turn int, outcomes chan<- attempt) {
	a := d.handshake(ctx, to, turn)
	select {
	case outcomes <- a:
	case <-ctx.Done():
		a.discard()
	}
}

func (d Dialer) handshake(ctx context.Context, to udp.Address, turn int) attempt {
	targets, err := to.Resolve(ctx, d.Resolver)
	if err != nil {
		return attempt{err: err}
	}
	target, listen := targets[turn%len(targets)], d.Listen
	if listen == nil {
		listen = udp.Listen
	}
	socket, err := listen(udp.Network(target), ":0")
	if err != nil {
		return attempt{err: err}
	}
	a := attempt{endpoint: newEndpoint(socket, d.Offload, senderRole, nil)}
	a.conn, a.err = a.endpoint.transport.Dial(ctx, pathAddr{Remote: target}, clientTLS(), quicConfig())
	a.endpoint.port.establish()
	if failure, ok := errors.AsType[*quic.TransportError](a.err); ok && failure.ErrorCode == quic.ConnectionRefused {
		a.err = errCrowded
	} else if refusal := a.endpoint.socket.Refusal(); a.err != nil && refusal != nil {
		a.err = fmt.Errorf("sending to %v: %w", target, refusal)
	}
	return a
}

// greet turns a handshake into a connection, or discards it.
func (d Dialer) greet(ctx context.Context, a attempt) (conn *Conn, err error) {
	defer func() {
		if err != nil {
			a.discard()
		}
	}()
	if a.err != nil {
		return nil, a.err
	}
	stream, err := a.conn.OpenStream()
	if err != nil {
		return nil, err
	}
	ctl, err := newControl(a.conn, stream, senderRole)
	if err != nil {
		return nil, err
	}
	if conn, err = newConn(a.endpoint, ctl); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, handshakeTime)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { _ = stream.SetDeadline(time.Now()) })
	if err = ctl.sendHello(d.Token); err == nil {
		conn.probeEarly(d.Packet - conn.Overhead())
		err = ctl.checkHello(d.Token)
	}
	if !stop() {
		return nil, context.DeadlineExceeded
	}
	if err != nil {
		ctl.close(err)
		return nil, err
	}
	go ctl.listen(conn.inbox.hear)
	return conn, nil
}

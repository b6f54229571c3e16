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

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// The pause before a dial considers another attempt grows from the first to the longest.
	firstRedialPause   = 250 * time.Millisecond
	longestRedialPause = time.Second
	// maxCrowdedAttempts is how often a receiver may be too crowded before a dial
	// gives up. It is more than one because a crowd may pass within a moment.
	maxCrowdedAttempts = 3
)

// Dialer holds what a sender needs in order to connect.
type Dialer struct {
	Token   string
	Timeout time.Duration
	Offload bool
	// Rate, if set, limits handshakes and probes after the first flight, in bits of IP packets a second.
	Rate float64
	// InQUIC makes datagrams travel as DATAGRAM frames.
	InQUIC bool
	// Offer, if set, returns the set-up that the sender hopes for. It travels with
	// the proof, and so do probes for its symbols. Each of the two saves a round trip.
	// An error ends the dial before the receiver has heard of a run.
	Offer func(*Conn) (control.Setup, error)
	// Fetch makes this end the receiver of the files that the listening end offers.
	Fetch bool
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
		_ = a.conn.CloseWithError(closeNormal, "")
	}
	if a.endpoint != nil {
		a.endpoint.close()
	}
}

// Dial connects to a receiver and exchanges proofs of the token. Until the timeout it
// starts further attempts beside those that have fallen silent, resolving the name afresh
// and taking its addresses in turn. A refusal ends it at once.
func (d Dialer) Dial(parent context.Context, to udp.Address) (*Conn, error) {
	ctx, cancel := context.WithTimeout(parent, d.Timeout)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()

	pauses := backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(firstRedialPause),
		backoff.WithMaxInterval(longestRedialPause),
		backoff.WithMaxElapsedTime(0),
	)
	all := newAttempts(d.Rate)
	nextAttempt := time.After(0)
	outcomes := make(chan attempt)
	cause := failure.ErrUnreachable // until an attempt fails otherwise than by timing out
	var started, crowded int
	for {
		select {
		case <-nextAttempt:
			if all.wantAnother() {
				turn := started
				running.Go(func() { d.try(ctx, to, turn, all, outcomes) })
				started++
			}
			nextAttempt = time.After(pauses.NextBackOff())
		case a := <-outcomes:
			conn, err := d.authenticate(ctx, a)
			if err == nil {
				return conn, nil
			}
			a.discard()
			if is[statedError](err) || is[helloError](err) || is[offerError](err) {
				return nil, err
			}
			if errors.Is(err, errCrowded) {
				crowded++
			}
			if crowded == maxCrowdedAttempts {
				return nil, fmt.Errorf("the receiver says: %w", err)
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

// timedOut reports whether err only says that no answer came. A failed look-up of the name says more.
func timedOut(err error) bool {
	netErr, ok := errors.AsType[net.Error](err)
	return ok && netErr.Timeout() && !is[*net.DNSError](err)
}

func (d Dialer) try(ctx context.Context, to udp.Address, turn int, all *attempts, outcomes chan<- attempt) {
	a := d.handshake(ctx, to, turn, all)
	select {
	case outcomes <- a:
	case <-ctx.Done():
		a.discard()
	}
}

func (d Dialer) handshake(ctx context.Context, to udp.Address, turn int, all *attempts) attempt {
	targets, err := to.Resolve(ctx, d.Resolver)
	if err != nil {
		return attempt{err: err}
	}
	target := targets[turn%len(targets)]
	listen := d.Listen
	if listen == nil {
		listen = udp.Listen
	}
	socket, err := listen(udp.Network(target), ":0")
	if err != nil {
		return attempt{err: err}
	}
	e := newEndpoint(socket, d.Offload, senderRole, nil)
	all.join(e.port, turn+1 < len(targets))
	conn, err := e.dial(ctx, udp.Path{Remote: target})
	all.leave(e.port)
	e.port.endHandshake()
	if connectionRefused(err) {
		err = errCrowded
	} else if refusal := e.socket.Refusal(); err != nil && refusal != nil {
		err = fmt.Errorf("sending to %v: %w", target, refusal)
	}
	return attempt{endpoint: e, conn: conn, err: err}
}

func connectionRefused(err error) bool {
	transportErr, ok := errors.AsType[*quic.TransportError](err)
	return ok && transportErr.ErrorCode == quic.ConnectionRefused
}

// authenticate turns a handshake into a connection. If it fails, the caller discards the attempt.
func (d Dialer) authenticate(ctx context.Context, a attempt) (*Conn, error) {
	if a.err != nil {
		return nil, a.err
	}
	quicStream, err := a.conn.OpenStream()
	if err != nil {
		return nil, err
	}
	stream, err := newControlStream(a.conn, quicStream, senderRole)
	if err != nil {
		return nil, err
	}
	conn, err := newConn(a.endpoint, stream)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, handshakeTime)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { _ = quicStream.SetDeadline(time.Now()) })
	err = d.exchangeHellos(ctx, conn)
	if !stop() {
		if errors.Is(ctx.Err(), context.Canceled) { // The receiver may have begun the offered run.
			stream.close(context.Cause(ctx), hurriedGrace)
		}
		return nil, context.DeadlineExceeded
	}
	if err != nil && !is[offerError](err) {
		stream.close(err, failureGrace)
	}
	if err != nil {
		return nil, err
	}
	go stream.readLoop()
	return conn, nil
}

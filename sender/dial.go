package sender

import (
	"context"
	"errors"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

// offer returns the set-up that a sender hopes for, once the handshake has shown the path.
type offer func(*link.Conn) (control.Setup, error)

// dial connects, unless stop closes first. It offers the set-up that hoped returns.
func dial(ctx context.Context, c Config, hoped offer, stop <-chan struct{}) (*run, error) {
	to, err := udp.ParseTarget(c.Address, proto.DefaultPort)
	if err := errors.Join(err, c.validate()); err != nil {
		return nil, err
	}
	dialling, cancel := withStop(ctx, stop)
	defer cancel()
	dialer := link.Dialer{
		Token:   c.Token,
		Timeout: c.Timeout,
		Offload: !c.NoOffload,
		Rate:    c.Rate,
		InQUIC:  control.TransportName(c.Transport) == control.QUIC,
		Offer: func(conn *link.Conn) (control.Setup, error) {
			setup, err := hoped(conn)
			setup.RoundTrip = conn.RoundTrip()
			return setup, err
		},
		Listen:   c.Listen,
		Resolver: c.Resolver,
	}
	conn, err := dialer.Dial(dialling, to)
	if err != nil {
		return nil, err
	}
	conn.Watch(ctx, c.Timeout)
	return &run{config: c, conn: conn, stop: stop}, nil
}

// withStop returns a context that also ends when stop closes.
func withStop(parent context.Context, stop <-chan struct{}) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(parent)
	go func() {
		select {
		case <-stop:
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}

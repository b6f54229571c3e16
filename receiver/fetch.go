package receiver

import (
	"cmp"
	"context"
	"errors"
	"net"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

var errNotFiles = errors.New("the sender broke the protocol: it offered files, but began a measurement")

// Origin says how to reach a sender that offers files.
type Origin struct {
	// Address is HOST or HOST:PORT.
	Address string
	// Timeout bounds the dialling. The default is 30 s.
	Timeout time.Duration
	// Listen, if set, stands in for net.ListenPacket.
	Listen func(network, address string) (net.PacketConn, error)
}

// Fetch dials a sender that waits in sender.Offer, and receives its files. It is Serve with
// Config.Once for a receiver that cannot be dialled, as behind a NAT. It needs a Token and a Store.
func Fetch(ctx context.Context, from Origin, c Config) error {
	to, err := udp.ParseTarget(from.Address, proto.DefaultPort)
	if err := cmp.Or(err, link.CheckToken(c.Token), c.validate()); err != nil {
		return err
	}
	if c.Store == nil {
		return failure.ErrNoStore
	}
	dialer := link.Dialer{
		Token:   c.Token,
		Timeout: cmp.Or(from.Timeout, control.DefaultTimeout),
		Offload: !c.NoOffload,
		Fetch:   true,
		Listen:  from.Listen,
	}
	notifier := startNotifier(c)
	defer notifier.close()
	s := newServer(c, notifier)
	s.filesOnly = true
	stopExpiring := s.startExpiring()
	defer stopExpiring()
	conn, err := dialer.Dial(ctx, to)
	if err != nil {
		return err
	}
	runs, stop := serving(ctx)
	defer stop()
	return s.handle(runs, conn)
}

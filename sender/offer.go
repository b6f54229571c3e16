package sender

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
)

var errOfferTaken = errors.New("the sender offers its files once, and another receiver has come for them")

// Offer is Send for a receiver that cannot be dialled, as behind a NAT. It takes over a socket, waits for
// one receiver to dial and prove c.Token, and sends it the files. That end can ask for nothing else.
// It ignores c.Address, and waits until ctx ends however long that is.
func Offer(ctx context.Context, socket net.PacketConn, c Config, t Transfer) (Result, error) {
	c = t.completed(c)
	if err := cmp.Or(t.Validate(), c.validate(), link.CheckToken(c.Token)); err != nil {
		return Result{}, errors.Join(err, socket.Close())
	}
	if c.Refused == nil {
		c.Refused = func(netip.AddrPort, error) {}
	}
	listening := link.ListenConfig{Token: c.Token, Offload: !c.NoOffload, Offers: true, Refused: c.Refused}
	listener, err := link.Listen(socket, listening)
	if err != nil {
		return Result{}, err
	}
	waiting, stopWaiting := context.WithCancel(ctx)
	defer stopWaiting()
	var (
		once    link.Once
		taken   bool
		result  Result
		sendErr error
	)
	err = listener.Serve(waiting, func(conn *link.Conn) {
		send := func() error {
			result, sendErr = sendOver(ctx, conn, c, t)
			return sendErr
		}
		refuse := func() { c.Refused(conn.Remote(), conn.Close(errOfferTaken)) }
		if wasTheRun, _ := once.Do(conn, send, refuse); wasTheRun {
			taken = true
			stopWaiting()
		}
	})
	if !taken {
		return Result{}, cmp.Or(err, context.Cause(ctx))
	}
	return result, sendErr
}

func sendOver(ctx context.Context, conn *link.Conn, c Config, t Transfer) (Result, error) {
	conn.Watch(ctx, c.Timeout)
	if control.TransportName(c.Transport) == control.QUIC {
		conn.UseQUIC()
	}
	r := &run{config: c, conn: conn}
	return r.do(func() error { return r.transfer(t) })
}

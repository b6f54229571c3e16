package experiment

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/st-rlfc/vlsf/receiver"
)

// peer returns the receiver that a method sends to, if any. Call hangUp when done with it.
func (o Options) peer(by Method, p Params) (peer Peer, hangUp func(), err error) {
	hangUp = func() {}
	switch {
	case by != ByLoopback:
		return Peer{Address: p.Address, Token: o.Token}, hangUp, nil
	case o.Loopback != nil:
		peer, err = o.Loopback()
	default:
		peer, hangUp, err = serveOnLoopback(p.NoOffload)
	}
	if err != nil {
		return peer, nil, fmt.Errorf("starting the receiver: %w", err)
	}
	return peer, hangUp, nil
}

func serveOnLoopback(noOffload bool) (peer Peer, stop func(), err error) {
	socket, err := receiver.Listen("127.0.0.1:0")
	if err != nil {
		return peer, nil, err
	}
	peer = Peer{Address: socket.LocalAddr().String(), Token: rand.Text()}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		// A receiver that fails shows as an error at the sender.
		_ = receiver.Serve(ctx, socket, receiver.Config{Token: peer.Token, NoOffload: noOffload})
	}()
	stop = func() {
		cancel()
		<-done
	}
	return peer, stop, nil
}

package link

import (
	"errors"

	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

var (
	errCannotReverse = failure.New("the receiver is too old for a reverse run: update it", failure.ErrPeerTooOld)
	errOffersNothing = errors.New("both ends are receivers, so neither offers files")
	errBothSend      = errors.New("both ends are senders: the listening one offers files, and takes none")
)

// Reverse lets a listening end send the symbols, and so the probes too. A dialling end follows its offer.
func (c *Conn) Reverse() {
	c.inbox.mu.Lock()
	defer c.inbox.mu.Unlock()
	c.reversed = true
}

func (c *Conn) sendsSymbols() bool { return (c.self == senderRole) != c.reversed }

// destination returns where datagrams go. A listening end sends symbols only to an address that QUIC
// has proved, because a peer could otherwise aim them at a third party by forging its source address.
func (c *Conn) destination() udp.Path {
	if c.reversed && c.self == receiverRole {
		return c.quicPath()
	}
	return *c.path.Load()
}

// checkParties fails unless one end sends and the other receives.
func checkParties(diallerFetches, listenerOffers bool) error {
	switch {
	case diallerFetches == listenerOffers:
		return nil
	case listenerOffers:
		return errBothSend
	}
	return errOffersNothing
}

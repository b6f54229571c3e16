package link

import (
	"context"
	"crypto/hmac"
	"fmt"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/proto"
)

// maxHelloSize is all that a peer can make this end read before its proof.
const maxHelloSize = 1024

var errTokensDiffer = failure.New("wrong token: the sender's and the receiver's differ", failure.ErrWrongToken)

// exchangeHellos is the dialling end's part.
func (d Dialer) exchangeHellos(ctx context.Context, conn *Conn) (err error) {
	if d.InQUIC {
		conn.UseQUIC()
	}
	var setup control.Setup
	var hello control.Hello
	if d.Fetch {
		hello = receiverHello()
		conn.swapped = true
	}
	if d.Offer != nil {
		setup, err = d.Offer(conn)
		if err != nil {
			return offerError{err}
		}
		hello.Offer = conn.sealOffer(d.Token, setup)
	}
	if setup.Reverse != nil || d.Fetch {
		conn.Reverse()
	}
	if err := conn.sendHello(d.Token, hello); err != nil {
		return err
	}
	if needsProbe(setup) {
		conn.probeEarly(ctx, bodySize(setup.SymbolSize))
	}
	reply, err := conn.readHello(d.Token)
	if err == nil && d.Fetch && !reply.Swapped {
		return helloError{errOffersNothing}
	}
	if err == nil && setup.Reverse != nil && !reply.Reverses {
		return helloError{errCannotReverse}
	}
	conn.peerSpread = reply.Spread
	if reply.HoldsOffer {
		conn.offeredSize = setup.SymbolSize
	}
	return err
}

// receiverHello says what this end can do as a receiver.
func receiverHello() control.Hello {
	return control.Hello{MaxSetupSize: proto.MaxSetupSize, Reverses: true, GF256: true, Trees: true, Breaker: true}
}

// sendHello adds the version and the proof to a Hello.
func (s *controlStream) sendHello(token string, hello control.Hello) error {
	hello.Version = proto.Version
	hello.Swapped = s.swapped
	hello.Proof = prove(token, s.self, s.secrets.binding())
	return s.send(hello)
}

// readHello reads the peer's Hello, and verifies its proof if this end has a token.
func (s *controlStream) readHello(token string) (control.Hello, error) {
	m, err := s.read(maxHelloSize)
	if err != nil {
		return control.Hello{}, err
	}
	hello, _ := m.(control.Hello) // Any other message counts as version 0.
	if err := s.checkVersion(hello.Version); err != nil {
		return control.Hello{}, helloError{err}
	}
	if err := s.checkProof(token, hello.Proof); err != nil {
		return control.Hello{}, helloError{err}
	}
	s.peer = hello
	return hello, nil
}

func (s *controlStream) checkVersion(version uint32) error {
	if version == proto.Version {
		return nil
	}
	err := fmt.Errorf("the %s speaks protocol version %d, but the %s speaks version %d",
		s.party().other(), version, s.party(), proto.Version)
	if version < proto.Version {
		return failure.Mark(err, failure.ErrPeerTooOld)
	}
	return failure.Mark(err, failure.ErrUnsupported)
}

func (s *controlStream) checkProof(token string, proof []byte) error {
	peer := s.self.other()
	switch {
	case token == "" || hmac.Equal(proof, prove(token, peer, s.secrets.binding())):
		return nil
	case len(proof) > 0:
		return errTokensDiffer
	case peer == senderRole:
		return failure.ErrTokenMissing
	}
	return failure.ErrUnproven
}

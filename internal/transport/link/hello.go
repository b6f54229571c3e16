package link

import (
	"crypto/hmac"
	"fmt"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/proto"
)

// maxHelloSize is all that a peer can make this end read before its proof.
const maxHelloSize = 1024

var errTokensDiffer = failure.New("wrong token: the sender's and the receiver's differ", failure.ErrWrongToken)

// sendHello adds the version and the proof to a Hello.
func (s *controlStream) sendHello(token string, hello control.Hello) error {
	hello.Version = proto.Version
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
	s.peerLimit = max(hello.MaxSetupSize, proto.MaxControlSize)
	return hello, nil
}

func (s *controlStream) checkVersion(version uint32) error {
	if version == proto.Version {
		return nil
	}
	err := fmt.Errorf("the %s speaks protocol version %d, but the %s speaks version %d",
		s.self.other(), version, s.self, proto.Version)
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

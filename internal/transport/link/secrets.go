package link

import (
	"encoding/binary"

	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
)

// secrets is the TLS exporter's output: the binding of the proofs, then for each
// of the two lanes the sender's secret and the receiver's, then the run's id.
type secrets []byte

const (
	secretSize  = 32
	runIDOffset = 5 * secretSize
	exportSize  = runIDOffset + 4
)

func export(conn *quic.Conn) (secrets, error) {
	state := conn.ConnectionState().TLS
	return state.ExportKeyingMaterial("EXPORTER-vlsf", nil, exportSize)
}

func (s secrets) binding() []byte { return s[:secretSize] }

func (s secrets) id() seal.RunID { return seal.RunID(binary.BigEndian.Uint32(s[runIDOffset:])) }

func (s secrets) secret(l seal.Lane, from role) []byte {
	index := 2*int(l) - 1 // Lanes count from 1.
	if from == receiverRole {
		index++
	}
	return s[index*secretSize:][:secretSize]
}

func (s secrets) sealer(l seal.Lane, self role) *seal.Sealer {
	return seal.NewSealer(s.secret(l, self), l, s.id())
}

func (s secrets) opener(l seal.Lane, self role) *seal.Opener {
	return seal.NewOpener(s.secret(l, self.other()), l)
}

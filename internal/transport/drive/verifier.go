package drive

import (
	"bytes"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
)

// verifier compares a measurement's messages with the bytes that the seed gives.
type verifier struct {
	seed     uint64
	expected []byte
	wrong    uint64
}

func (v *verifier) check(msg rx.Message) error {
	if msg.Decoder == nil {
		return nil
	}
	data, err := msg.Decoder.Decode()
	if v.expected == nil {
		v.expected = make([]byte, len(data))
	}
	prf.ForMessage(v.seed, prf.Payload, msg.Number).Fill(v.expected)
	if !bytes.Equal(data, v.expected) {
		v.wrong++
	}
	return err
}

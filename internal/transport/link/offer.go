package link

import (
	"bufio"
	"bytes"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/proto"
)

// An offer is a Setup that travels inside the sender's Hello, which saves a round trip.
// The receiver has proved nothing by then, so the offer is sealed with a key that needs the token.

// offerLabel sets the offer's secret apart from the two proofs.
const offerLabel = "offer"

// maxOfferSize leaves room in a Hello for its other fields.
const maxOfferSize = maxHelloSize - 64

// bodySize returns the size of a symbol's body under a set-up.
func bodySize(symbolSize int) int { return proto.SymbolHeaderSize + symbolSize }

// needsProbe reports whether the dialling end must try out whether the path carries the symbols of a set-up.
func needsProbe(s control.Setup) bool {
	return s.Reverse == nil && s.Transport != control.QUIC && bodySize(s.SymbolSize) > SafeBody
}

// sealOffer returns nil for a set-up that is too long to offer, or whose symbols cannot be sent.
func (c *Conn) sealOffer(token string, s control.Setup) []byte {
	if control.Size(s) > maxOfferSize || c.inQUIC && bodySize(s.SymbolSize) > maxQUICBody {
		return nil
	}
	frame, err := control.Marshal(s)
	if err != nil || len(frame)+seal.Overhead > maxOfferSize {
		return nil
	}
	sealer := seal.NewSealer(keyedHash(token, offerLabel, c.secrets.binding()), seal.Data, c.id)
	return sealer.Seal(append(sealer.Begin(nil), frame...))
}

// openOffer returns nil unless the bytes are a set-up that was sealed with the token.
func (c *Conn) openOffer(token string, sealed []byte) *control.RawSetup {
	opener := seal.NewOpener(keyedHash(token, offerLabel, c.secrets.binding()), seal.Data)
	frame, _, err := opener.Open(nil, sealed)
	if err != nil {
		return nil
	}
	m, _ := control.Read(bufio.NewReader(bytes.NewReader(frame)), maxOfferSize)
	if setup, ok := m.(control.RawSetup); ok {
		return &setup
	}
	return nil
}

// SendSetup sends a set-up, unless the receiver holds it as an offer. It must
// differ from the offered one only if a probe has shown those symbols to be too large.
func (c *Conn) SendSetup(s control.Setup) error {
	if s.SymbolSize != c.offeredSize {
		return c.Send(s)
	}
	c.prepareControl()
	return nil
}

// AwaitSetup returns the sender's set-up. An offer counts as soon as the path is known to carry its symbols.
func (c *Conn) AwaitSetup() (control.RawSetup, error) {
	for !c.offerStands() {
		select {
		case <-c.probes.grew:
		case m, open := <-c.Messages():
			if !open {
				return control.RawSetup{}, c.Err()
			}
			if setup, ok := m.(control.RawSetup); ok {
				return setup, nil
			}
			return control.RawSetup{}, c.OutOfTurn()
		}
	}
	return *c.offer, nil
}

func (c *Conn) offerStands() bool {
	if c.offer == nil {
		return false
	}
	setup, err := c.offer.Parse()
	if err != nil { // The caller states the fault.
		return true
	}
	return !needsProbe(setup) || c.probes.largest.Load() >= int64(bodySize(setup.SymbolSize))
}

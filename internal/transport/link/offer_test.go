package link

import (
	"bytes"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// connWith returns a connection whose exported secrets are all one byte.
func connWith(fill byte) *Conn {
	exported := secrets(bytes.Repeat([]byte{fill}, 164))
	return &Conn{controlStream: &controlStream{secrets: exported}, id: exported.id()}
}

func TestOfferOpensOnlyWithTheTokenOnItsOwnConnection(t *testing.T) {
	const name = "salaries.csv"
	sealed := connWith(1).sealOffer(token, control.Setup{
		Transport:  control.UDP,
		Code:       erasure.Code{K: 8},
		SymbolSize: 64,
		InFlight:   1,
		Timeout:    time.Second,
		Channel:    channel.Independent(0),
		Files:      []control.File{{Name: name}},
	})
	opened := connWith(1).openOffer(token, sealed)
	if opened == nil || string(opened.Proto.GetFiles()[0].GetName()) != name {
		t.Fatalf("the offer opens to %v", opened)
	}
	if bytes.Contains(sealed, []byte(name)) {
		t.Error("the name is in the clear")
	}
	for who, got := range map[string]*control.RawSetup{
		"another token":      connWith(1).openOffer("Q"+token, sealed),
		"no token":           connWith(1).openOffer("", sealed),
		"another connection": connWith(2).openOffer(token, sealed),
		"a cut offer":        connWith(1).openOffer(token, sealed[:len(sealed)-1]),
		"an empty offer":     connWith(1).openOffer(token, nil),
	} {
		if got != nil {
			t.Errorf("%s opens it", who)
		}
	}
}

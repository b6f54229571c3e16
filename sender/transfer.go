package sender

import (
	"cmp"
	"context"
	"errors"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// transferK uses 98 to 99% of the capacity. More gains little and costs work in proportion.
	transferK = 256
	// largestPacket is Ethernet's MTU, beyond which a path is not searched.
	largestPacket = 1500
)

// Transfer is files for a receiver to store.
type Transfer struct {
	Files []File
	// Seed is the common randomness.
	Seed uint64
	// At zero, the sender picks each of these.
	K, SymbolSize, InFlight int
	// Observe, if set, is called with each message's outcome, in order.
	Observe func(Outcome)
}

// Validate reports why no receiver would take t, or nil.
func (t Transfer) Validate() error {
	if len(t.Files) == 0 {
		return errors.New("there is no file to send")
	}
	return t.setup(Config{}.withDefaults(), cmp.Or(t.SymbolSize, largestPacket)).Validate()
}

// Send moves files. It returns nil only once the receiver has checked, synced and
// named every one. Decoding times follow the measured loss, and no message is given up.
func Send(ctx context.Context, c Config, t Transfer) (result Result, err error) {
	c = c.withDefaults()
	if err := t.Validate(); err != nil {
		return result, err
	}
	r, err := dial(ctx, c, largestPacket, nil)
	if err != nil {
		return result, err
	}
	defer func() { result, err = r.close(err) }()
	size := t.SymbolSize
	if size > 0 {
		err = r.checkSize(size)
	} else {
		size, err = r.largestSymbol(largestPacket - r.conn.Overhead() - proto.SymbolHeaderSize)
	}
	if err != nil {
		return result, err
	}
	setup := t.setup(c, size)
	source := startReader(t, int(setup.GetK())*size, &r.result)
	defer close(source.quit)
	if err := r.begin(setup, tx.Config{Transfer: true}, source); err != nil {
		return result, err
	}
	if err := cmp.Or(r.transmit(source.supplied), source.failure); err != nil {
		return result, err
	}
	totals := r.totals()
	totals.Digests, r.result.Digests = source.packer.Digests, source.packer.Digests
	return result, r.finish(totals)
}

func (t Transfer) setup(c Config, symbolSize int) *proto.Setup {
	k := cmp.Or(t.K, t.fittingK(max(1, symbolSize)))
	setup := c.setup(erasure.Code{K: k, Seed: t.Seed}, erasure.Schedule{}, symbolSize)
	setup.Messages, setup.InFlight = proto.MaxMessages, narrow(cmp.Or(t.InFlight, inFlightFor(k, symbolSize)))
	for _, f := range t.Files {
		announced := &proto.File{Name: []byte(f.Name)}
		if f.Size >= 0 {
			announced.Size = new(uint64(f.Size))
		}
		setup.Files = append(setup.Files, announced)
	}
	return setup
}

// fittingK spreads the files evenly over their messages, so that the last is not mostly padding.
func (t Transfer) fittingK(symbolSize int) int {
	var total int64
	for _, f := range t.Files {
		if total += f.Size; f.Size < 0 || total > 1<<40 {
			return transferK
		}
	}
	perSymbol := int64(symbolSize)
	messages := total/(transferK*perSymbol) + 1
	return int(min(files.Room(total, len(t.Files), int(messages))/messages/perSymbol+1, transferK))
}

package sender

import (
	"cmp"
	"context"
	"errors"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// transferK uses 98 to 99% of the capacity. More gains little and costs work in proportion.
	transferK = 256
	// mostKOverGF256 is the largest k at which a transfer picks the larger field. The 1.6 symbols that
	// it saves are then still 2.5% of a message, and its codec still keeps up with a gigabit link.
	mostKOverGF256 = 64
	// largestPacket is Ethernet's MTU, beyond which a path is not searched.
	largestPacket = 1500
	// leastProbedSize is the total size, in bytes, at which larger packets save as much as probing for them costs.
	leastProbedSize = 256_000
	// maxFittedSize is the total size, in bytes, beyond which k is not fitted to the files.
	// It keeps the sum from overflowing.
	maxFittedSize = 1 << 40
)

// Transfer is files for a receiver to store.
type Transfer struct {
	Files []File
	// Seed is the common randomness.
	Seed uint64
	// At zero, the sender picks each of these.
	K, SymbolSize, InFlight int
	// FieldSize is 2 or 256. At zero it is 256 for short messages, if the receiver knows that field.
	FieldSize int
	// Observe, if set, is called with each message's outcome, in order.
	Observe func(Outcome)
}

// Validate reports why no receiver would take t, or nil.
func (t Transfer) Validate() error {
	if len(t.Files) == 0 {
		return errors.New("there is no file to send")
	}
	if _, err := erasure.FieldOf(t.FieldSize); err != nil && t.FieldSize != 0 {
		return err
	}
	return t.setup(Config{}.withDefaults(), cmp.Or(t.SymbolSize, largestPacket)).Validate()
}

// Send moves files. It returns nil only once the receiver has checked, synced and
// named every one, or found that it has the very same file already. Decoding times follow
// the measured loss, and no message is given up. A transfer that is refused opens no file.
func Send(ctx context.Context, c Config, t Transfer) (Result, error) {
	if err := t.Validate(); err != nil {
		return Result{}, err
	}
	c = c.withDefaults()
	hoped := func(conn *link.Conn) (control.Setup, error) { return t.setup(c, t.hopedSymbolSize(conn)), nil }
	r, err := dial(ctx, c, hoped, nil)
	if err != nil {
		return Result{}, err
	}
	return r.do(func() error { return r.transfer(t) })
}

func (r *run) transfer(t Transfer) error {
	symbolSize, err := r.chooseSymbolSize(t)
	if err != nil {
		return err
	}
	if t.FieldSize == 0 && !r.conn.PeerKnowsGF256() {
		t.FieldSize = erasure.GF2.Size()
	}
	setup := t.setup(r.config, symbolSize)
	source := newFileSource(t, setup.Code.K*symbolSize, &r.result)
	if err := r.begin(setup, 0, source); err != nil {
		return err
	}
	manifest := files.Manifest{Files: setup.Files, Held: r.result.Held}
	if err := manifest.Validate(); err != nil {
		return err
	}
	source.start(manifest)
	defer source.stop()
	if err := r.sending.Transmit(source.supplied, nil); err != nil {
		return err
	}
	if source.err != nil {
		return source.err
	}
	err = r.finish(source.packer.Digests)
	r.result.Stored = len(t.Files)
	if err != nil {
		r.result.Stored = min(failure.Stored(err), len(t.Files))
	}
	return err
}

// hopedSymbolSize returns the symbol size to use if the path carries it. A small transfer
// gains too little from packets that have to be probed for.
func (t Transfer) hopedSymbolSize(conn *link.Conn) int {
	if t.SymbolSize > 0 {
		return t.SymbolSize
	}
	body := conn.FullBody(largestPacket)
	if total := control.TotalSize(announce(t.Files)); total >= 0 && total < leastProbedSize {
		body = min(body, link.SafeBody)
	}
	return body - proto.SymbolHeaderSize
}

// chooseSymbolSize checks the wanted size against the path. If that is zero, it finds the largest that fits.
func (r *run) chooseSymbolSize(t Transfer) (int, error) {
	if t.SymbolSize > 0 {
		return t.SymbolSize, r.checkSize(t.SymbolSize)
	}
	return r.largestSymbol(t.hopedSymbolSize(r.conn))
}

func (t Transfer) setup(c Config, symbolSize int) control.Setup {
	k := cmp.Or(t.K, t.fittingK(max(1, symbolSize)))
	setup := c.setup(erasure.Code{K: k, Seed: t.Seed, Field: t.field(k)}, symbolSize)
	setup.Messages = proto.MaxMessages
	setup.InFlight = cmp.Or(t.InFlight, c.defaultInFlight(k, symbolSize))
	setup.Files = announce(t.Files)
	setup.SkipsHeld = true
	return setup
}

func (t Transfer) field(k int) erasure.Field {
	if t.FieldSize == erasure.GF256.Size() || t.FieldSize == 0 && k <= mostKOverGF256 {
		return erasure.GF256
	}
	return erasure.GF2
}

// fittingK spreads the files evenly over their messages, so that the last is not mostly padding.
func (t Transfer) fittingK(symbolSize int) int {
	var total int64
	for _, f := range t.Files {
		total += f.Size
		if f.Size < 0 || total > maxFittedSize {
			return transferK
		}
	}
	messages := total/(transferK*int64(symbolSize)) + 1
	messageSize := files.Room(total, len(t.Files), int(messages)) / messages
	return int(min(messageSize/int64(symbolSize)+1, transferK))
}

package sender

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/filename"
	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/text"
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
	// longestInlineTree is the most bytes of a list with directories that go in the set-up. The control
	// stream crawls under loss, but a streamed list costs a round trip and a message's padding.
	longestInlineTree = 16 << 10
	// streamedMemory takes the place of DefaultMemory with a streamed list. Many small files
	// are slow to write, so the receiver would soon hold every message that it may.
	streamedMemory = DefaultMemory / 4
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
	var names filename.Checker
	for _, f := range t.Files {
		if err := names.Add(f.Name, f.Directory); err != nil {
			return err
		}
	}
	return t.setup(t.completed(Config{}), cmp.Or(t.SymbolSize, largestPacket)).Validate()
}

// Send moves files. It returns nil only once the receiver has checked, synced and
// named every one, or found that it has the very same file already. Decoding times follow
// the measured loss, and no message is given up.
// One that fails leaves what arrived of its Resumable files, and sending the same names again goes on from there.
func Send(ctx context.Context, c Config, t Transfer) (Result, error) {
	if err := t.Validate(); err != nil {
		return Result{}, err
	}
	c = t.completed(c)
	hoped := func(conn *link.Conn) (control.Setup, error) { return t.setup(c, t.hopedSymbolSize(conn)), nil }
	r, err := dial(ctx, c, hoped, nil)
	if err != nil {
		return Result{}, err
	}
	return r.do(func() error { return r.transfer(t) })
}

// completed returns c with its defaults.
func (t Transfer) completed(c Config) Config {
	if t.streamsList() {
		c.Memory = cmp.Or(c.Memory, streamedMemory)
	}
	return c.withDefaults()
}

func (t Transfer) hasDirectory() bool {
	return slices.ContainsFunc(t.Files, func(f File) bool { return f.Directory })
}

// streamsList reports whether the list of files travels in the messages, and not in the set-up.
func (t Transfer) streamsList() bool {
	if len(t.Files) > proto.MaxFiles {
		return true
	}
	return t.hasDirectory() && control.Size(control.Setup{Files: announce(t.Files)}) > longestInlineTree
}

// suitedTo returns t as a receiver can take it, or names what that lacks.
func (t Transfer) suitedTo(receiver control.Hello) (Transfer, error) {
	switch {
	case !receiver.Trees && t.hasDirectory():
		return t, failure.New("the receiver is too old for directories: update it, or send an archive", ErrPeerTooOld)
	case !receiver.Trees && t.streamsList():
		reason := fmt.Sprintf("the receiver is too old for more than %s files at once: update it, or send an archive",
			text.Count(proto.MaxFiles))
		return t, failure.New(reason, ErrPeerTooOld)
	case !receiver.GF256 && t.FieldSize == 0:
		t.FieldSize = erasure.GF2.Size()
	}
	return t, nil
}

func (r *run) transfer(t Transfer) error {
	t, err := t.suitedTo(r.conn.Peer())
	if err != nil {
		return err
	}
	r.result.Resumes = r.conn.Peer().Trees
	symbolSize, err := r.chooseSymbolSize(t)
	if err != nil {
		return err
	}
	setup := t.setup(r.config, symbolSize)
	manifest := files.Manifest{Files: announce(t.Files), Streamed: setup.Listing != nil}
	source := newFileSource(t, newAnswers(manifest), setup.Code.K*symbolSize, &r.result)
	r.answer = source.answers.add
	accept, err := r.begin(setup, 0, source)
	if err != nil {
		return err
	}
	manifest.Held = accept.Held
	manifest.Partials = accept.Partials
	source.start(manifest)
	defer source.stop()
	if err := r.sending.Transmit(source.supplied, nil); err != nil {
		return err
	}
	if source.err != nil {
		return source.err
	}
	return r.finishTransfer(source.packer)
}

func (r *run) finishTransfer(packed *files.Packer) error {
	r.result.Held = packed.Held
	r.result.Digests = control.ProtoDigests(packed.Digests)
	err := r.finish(packed.Summed(packed.Digests))
	r.result.Stored = len(packed.Files)
	if err != nil {
		r.result.Stored = min(failure.Stored(err), len(packed.Files))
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
	if t.streamsList() {
		setup.Listing = new(control.ListingOf(setup.Files))
		setup.Files = slices.Clone(setup.Files[:1])
	}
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
	if t.streamsList() {
		return transferK
	}
	messages := total/(transferK*int64(symbolSize)) + 1
	messageSize := files.Room(total, len(t.Files), int(messages)) / messages
	return int(min(messageSize/int64(symbolSize)+1, transferK))
}

package files

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"iter"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

var errHoldings = errors.New("the receiver broke the protocol: what it says that it holds does not fit the files")

// Manifest says what a transfer's messages carry. Both ends make the same one.
type Manifest struct {
	// Files are as the sender announced them.
	Files []control.File
	// Streamed says that the messages begin with that list, and that Holdings is known only afterwards.
	Streamed bool
	control.Holdings
}

// validate reports holdings that no receiver may send.
func (m *Manifest) validate() error {
	isHeld := make([]bool, len(m.Files))
	previous := -1
	for _, index := range m.Held {
		if index <= previous || index >= len(m.Files) || m.Files[index].Size < 0 || m.Files[index].Directory {
			return errHoldings
		}
		isHeld[index] = true
		previous = index
	}
	previous = -1
	for _, p := range m.Partials {
		if p.Index <= previous || p.Index >= len(m.Files) || isHeld[p.Index] {
			return errHoldings
		}
		if f := m.Files[p.Index]; !f.Resumable || p.Missing < 0 || p.Missing >= f.Size {
			return errHoldings
		}
		previous = p.Index
	}
	return nil
}

// travelling yields the places of the files whose bytes travel, each with the number that the receiver has.
func (m *Manifest) travelling() iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		held, partials := m.Held, m.Partials
		for index, f := range m.Files {
			var kept int64
			switch {
			case f.Directory:
				continue
			case len(held) > 0 && held[0] == index:
				held = held[1:]
				continue
			case len(partials) > 0 && partials[0].Index == index:
				kept = f.Size - partials[0].Missing
				partials = partials[1:]
			}
			if !yield(index, kept) {
				return
			}
		}
	}
}

// repair is the blocks of one partial file that are sent after all.
type repair struct {
	index  int
	kept   int64
	blocks []int64
}

// extent returns where a block lies. The last may be short.
func (r repair) extent(block int64) (offset, length int64) {
	offset = block * blockSize
	return offset, min(blockSize, r.kept-offset)
}

// repairsOf groups blocks by their file, and refuses any that is out of order or was not offered.
func (m *Manifest) repairsOf(blocks []control.Block) (repairs []repair, err error) {
	for index, kept := range m.travelling() {
		r := repair{index: index, kept: kept}
		previous := int64(-1)
		for ; len(blocks) > 0 && blocks[0].Index == index; blocks = blocks[1:] {
			if blocks[0].Number <= previous || blocks[0].Number >= blocksIn(kept) {
				return nil, errHoldings
			}
			previous = blocks[0].Number
			r.blocks = append(r.blocks, previous)
		}
		if r.blocks != nil {
			repairs = append(repairs, r)
		}
	}
	if len(blocks) > 0 {
		return nil, errHoldings
	}
	return repairs, nil
}

func blocksIn(length int64) int64 { return (length + blockSize - 1) / blockSize }

// MostRepairs bounds the blocks that a receiver can ask for.
func MostRepairs(files []control.File) int64 {
	listing := control.ListingOf(files)
	return blocksIn(listing.FileBytes) + int64(listing.Entries)
}

// Summed returns the digests as Finish carries them. For a streamed list that is one:
// their number, and the SHA-256 of each one's size in 8 bytes followed by its SHA-256.
func (m *Manifest) Summed(digests []control.Digest) []control.Digest {
	if !m.Streamed {
		return digests
	}
	all := sha256.New()
	for _, d := range digests {
		all.Write(binary.BigEndian.AppendUint64(nil, d.Size))
		all.Write(d.SHA256)
	}
	return []control.Digest{{Size: uint64(len(digests)), SHA256: all.Sum(nil)}}
}

package files

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"sync/atomic"

	"github.com/st-rlfc/vlsf/internal/filename"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// entryOverhead bounds the bytes of a listed file besides its name, with room for fields to come.
const entryOverhead = 128

var errDigest = errors.New("what arrived has another SHA-256 than what was sent")

// Sink is an unpacker's side of a transfer. It knows files by their places in the manifest. Its methods may block.
type Sink interface {
	// Next returns a message, which is valid until the next call, or io.EOF after the last.
	Next() ([]byte, error)
	// Create begins a file, and Resume opens a partial one at its start. The
	// Unpacker closes each after its last byte, but not if it fails.
	Create(index int) (io.WriteCloser, error)
	Resume(index int) (PartialFile, error)
	// Ended is called after each file that is not partial, held or not.
	Ended(index int, digest control.Digest) error
	// AskFor tells the sender which blocks to send after all, if any.
	AskFor(blocks []control.Block) error
}

// PartialFile is a file that an earlier transfer began.
type PartialFile interface {
	io.ReadWriteCloser
	io.WriterAt
}

// Unpacker writes out the files in messages.
type Unpacker struct {
	// Written counts the bytes of files that have come, and Resumed those that were there already.
	Written, Resumed atomic.Int64
	// Digests has an entry for each of the files. It is whole once Unpack has returned nil.
	Digests []control.Digest

	manifest  Manifest
	sink      Sink
	records   recordReader
	buffer    []byte
	differing []control.Block
}

// NewUnpacker returns an unpacker that has read nothing yet.
func NewUnpacker(sink Sink) *Unpacker {
	return &Unpacker{sink: sink, records: recordReader{next: sink.Next}, buffer: make([]byte, copyBuffer)}
}

// ReadList reads a streamed list of files, which must be no larger than it was announced.
func (u *Unpacker) ReadList(announced control.Listing) (files []control.File, err error) {
	var list bytes.Buffer
	if _, err := u.records.copyItem(&list, announced.NameBytes+entryOverhead*int64(announced.Entries)); err != nil {
		return nil, err
	}
	var names filename.Checker
	for entries := bufio.NewReader(&list); len(files) < announced.Entries; {
		f, err := control.ReadFile(entries)
		if err != nil {
			return nil, errRecords
		}
		if err := names.Add(f.Name, f.Directory); err != nil {
			return nil, fmt.Errorf("the sender broke the protocol: %w", err)
		}
		files = append(files, f)
	}
	if control.ListingOf(files) != announced {
		return nil, errRecords
	}
	return files, nil
}

// Unpack writes out all files, and returns once the messages have ended.
func (u *Unpacker) Unpack(m Manifest) error {
	u.manifest = m
	u.Digests = make([]control.Digest, len(m.Files))
	for _, index := range m.Held {
		if err := u.unpackHeld(index); err != nil {
			return About(m.Files[index].Name, err)
		}
	}
	for index, kept := range m.travelling() {
		if err := u.unpackFile(index, kept); err != nil {
			return About(m.Files[index].Name, err)
		}
	}
	if err := u.unpackRepairs(); err != nil {
		return err
	}
	return u.records.awaitEnd()
}

func (u *Unpacker) unpackHeld(index int) error {
	var sum bytes.Buffer
	if err := u.records.copyItemOf(&sum, sha256.Size); err != nil {
		return err
	}
	size := u.manifest.Files[index].Size
	u.Digests[index] = control.Digest{Size: uint64(size), SHA256: bytes.Clone(sum.Bytes())}
	u.Resumed.Add(size)
	return u.sink.Ended(index, u.Digests[index])
}

func (u *Unpacker) unpackFile(index int, kept int64) error {
	if kept > 0 {
		return u.unpackPartial(index, kept)
	}
	file, err := u.sink.Create(index)
	if err != nil {
		return err
	}
	if err := u.unpackRest(index, file, newHasher()); err != nil {
		return err
	}
	return u.sink.Ended(index, u.Digests[index])
}

// unpackRest writes the bytes that follow those which a hasher has seen, and closes the file.
func (u *Unpacker) unpackRest(index int, file io.WriteCloser, h hasher) (err error) {
	to := io.MultiWriter(file, &h, counting{&u.Written})
	if size := u.manifest.Files[index].Size; size >= 0 {
		err = u.records.copyItemOf(to, size-h.size)
	} else {
		_, err = u.records.copyItem(to, math.MaxInt64)
	}
	if err != nil {
		return err
	}
	u.Digests[index] = h.digest()
	return file.Close()
}

// unpackPartial hashes its own blocks before it waits for the sender's sums, so that both ends hash at once.
func (u *Unpacker) unpackPartial(index int, kept int64) error {
	file, err := u.sink.Resume(index)
	if err != nil {
		return err
	}
	h := newHasher()
	own, err := blockSums(io.TeeReader(file, &h), kept, u.buffer)
	if err != nil {
		return err
	}
	var senders bytes.Buffer
	if err := u.records.copyItemOf(&senders, int64(len(own))); err != nil {
		return err
	}
	for block := range blocksIn(kept) {
		if !bytes.Equal(own[block*sha256.Size:][:sha256.Size], senders.Next(sha256.Size)) {
			u.differing = append(u.differing, control.Block{Index: index, Number: block})
		}
	}
	u.Resumed.Add(kept)
	return u.unpackRest(index, file, h)
}

func (u *Unpacker) unpackRepairs() error {
	if len(u.manifest.Partials) == 0 {
		return nil
	}
	repairs, err := u.manifest.repairsOf(u.differing)
	if err == nil {
		err = u.sink.AskFor(u.differing)
	}
	for i := 0; i < len(repairs) && err == nil; i++ {
		err = About(u.manifest.Files[repairs[i].index].Name, u.unpackBlocks(repairs[i]))
	}
	return err
}

// unpackBlocks overwrites blocks, and then hashes the file afresh.
func (u *Unpacker) unpackBlocks(r repair) error {
	file, err := u.sink.Resume(r.index)
	if err != nil {
		return err
	}
	for _, block := range r.blocks {
		offset, length := r.extent(block)
		u.Resumed.Add(-length)
		to := io.MultiWriter(io.NewOffsetWriter(file, offset), counting{&u.Written})
		if err := u.records.copyItemOf(to, length); err != nil {
			return err
		}
	}
	h := newHasher()
	if _, err := io.CopyBuffer(&h, file, u.buffer); err != nil {
		return err
	}
	u.Digests[r.index] = h.digest()
	return file.Close()
}

// Verify checks that every file has the digest that the sender computed.
func (u *Unpacker) Verify(want []control.Digest) error {
	got := u.manifest.Summed(u.Digests)
	if len(got) != len(want) {
		return errRecords
	}
	for i := range got {
		switch {
		case got[i].Equal(want[i]):
		case u.manifest.Streamed:
			return errDigest
		default:
			return About(u.manifest.Files[i].Name, errDigest)
		}
	}
	return nil
}

// counting counts the bytes that it is given.
type counting struct{ bytes *atomic.Int64 }

func (c counting) Write(data []byte) (int, error) {
	c.bytes.Add(int64(len(data)))
	return len(data), nil
}

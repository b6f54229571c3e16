// Package files carries files in messages.
//
// A message is a list of records. Each is a 4-byte header and up to 2^31 − 1
// bytes of the current file; the header's top bit ends that file. A header of
// zero, or less room than a header needs, ends the list.
package files

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	headerSize = 4
	lastRecord = 1 << 31
)

// Room returns the bytes of messages that files of known total size need at most,
// given that they take so many messages.
func Room(total int64, files, messages int) int64 {
	return total + 2*headerSize*int64(files+messages)
}

// digest follows the size and the hash of a file.
type digest struct {
	hash hash.Hash
	size int64
}

func newDigest() digest { return digest{hash: sha256.New()} }

func (d *digest) add(data []byte) {
	d.hash.Write(data)
	d.size += int64(len(data))
}

func (d *digest) finish() *proto.Digest {
	return &proto.Digest{Size: uint64(d.size), Sha256: d.hash.Sum(nil)}
}

// About names a file in an error, which may go to the peer. It leaves out local paths.
func About(name string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", text.Line(name, 255), err)
}

// Source is sender.File, which has the contract.
type Source struct {
	Name string
	Size int64
	Open func() (io.ReadCloser, error)
}

// ErrChanged reports a source that did not stay as it was.
var ErrChanged = errors.New("the file changed while it was being sent")

// Packer fills messages from files.
type Packer struct {
	// Digests has an entry for each file that has ended.
	Digests []*proto.Digest

	sources []Source
	open    io.ReadCloser
	digest  digest
}

// NewPacker opens no file yet.
func NewPacker(sources []Source) *Packer { return &Packer{sources: sources} }

// Done reports whether every file has ended.
func (p *Packer) Done() bool { return len(p.Digests) == len(p.sources) }

// Fill overwrites a message with what comes next, and returns how many bytes of files that is.
func (p *Packer) Fill(message []byte) (filled int, err error) {
	for !p.Done() && len(message) > headerSize {
		source := p.sources[len(p.Digests)]
		n, last, err := p.read(source, message[headerSize:])
		if err != nil {
			return filled, About(source.Name, err)
		}
		header := uint32(n)
		if last {
			header |= lastRecord
		}
		binary.BigEndian.PutUint32(message, header)
		message, filled = message[headerSize+n:], filled+n
	}
	clear(message)
	return filled, nil
}

func (p *Packer) read(source Source, into []byte) (n int, last bool, err error) {
	if p.open == nil {
		if p.open, err = source.Open(); err != nil {
			p.open = nil
			return 0, false, err
		}
		p.digest = newDigest()
	}
	for n < len(into) && err == nil {
		var more int
		more, err = p.open.Read(into[n:])
		n += more
	}
	p.digest.add(into[:n])
	switch last = errors.Is(err, io.EOF); {
	case err != nil && !last:
		return 0, false, err
	case source.Size >= 0 && (p.digest.size > source.Size || last && p.digest.size < source.Size):
		return 0, false, ErrChanged
	case last:
		p.Digests = append(p.Digests, p.digest.finish())
		return n, true, p.Close()
	}
	return n, false, nil
}

// Close closes the file that is open, if any.
func (p *Packer) Close() error {
	open := p.open
	if p.open = nil; open == nil {
		return nil
	}
	return open.Close()
}

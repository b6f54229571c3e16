package files

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// hashBuffer is how many bytes of a held file are read at once.
const hashBuffer = 64 << 10

// Packer fills messages from files.
type Packer struct {
	// Digests has an entry for each file of the manifest. It is whole once the packer is done.
	Digests []control.Digest

	waiting []item // beginning with the one whose turn it is
	open    func(index int) (io.ReadCloser, error)
	current io.ReadCloser // nil between files
	hasher  hasher
	sum     *bytes.Reader // what is left to pack of a held file's SHA-256
}

// NewPacker returns a packer that calls open for each file when its turn comes.
func NewPacker(m Manifest, open func(index int) (io.ReadCloser, error)) *Packer {
	return &Packer{Digests: make([]control.Digest, len(m.Files)), waiting: m.items(), open: open}
}

// Done reports whether every file has ended.
func (p *Packer) Done() bool { return len(p.waiting) == 0 }

// Fill overwrites a message with what comes next, and returns how many bytes of files that is.
func (p *Packer) Fill(message []byte) (filled int, err error) {
	for !p.Done() && len(message) > headerSize {
		file := p.waiting[0]
		read := p.readBytes
		if file.held {
			read = p.readSum
		}
		n, last, err := read(file, message[headerSize:])
		if err != nil {
			return filled, About(file.Name, err)
		}
		header := uint32(n)
		if last {
			header |= lastRecord
			p.waiting = p.waiting[1:]
		}
		binary.BigEndian.PutUint32(message, header)
		message = message[headerSize+n:]
		if !file.held {
			filled += n
		} else if !p.Done() && !p.waiting[0].held {
			break // The sums leave now, since the next source may keep the message waiting.
		}
	}
	clear(message)
	return filled, nil
}

// readBytes reads the next bytes of a file, and reports whether they are its last.
func (p *Packer) readBytes(file item, into []byte) (n int, last bool, err error) {
	if err := p.openCurrent(file); err != nil {
		return 0, false, err
	}
	n, last, err = readFull(p.current, into)
	if err != nil {
		return 0, false, err
	}
	p.hasher.add(into[:n])
	if p.hasher.contradicts(file.Size, last) {
		return 0, false, failure.ErrChanged
	}
	if !last {
		return n, false, nil
	}
	p.Digests[file.index] = p.hasher.digest()
	return n, true, p.Close()
}

// readSum is readBytes for a file's SHA-256.
func (p *Packer) readSum(file item, into []byte) (n int, last bool, err error) {
	if p.sum == nil {
		if err := p.hashWhole(file); err != nil {
			return 0, false, err
		}
		p.sum = bytes.NewReader(p.Digests[file.index].SHA256)
	}
	n, err = p.sum.Read(into)
	last = p.sum.Len() == 0
	if last {
		p.sum = nil
	}
	return n, last, err
}

func (p *Packer) hashWhole(file item) error {
	buffer := make([]byte, min(file.Size, hashBuffer)+1)
	for {
		_, last, err := p.readBytes(file, buffer)
		if last || err != nil {
			return err
		}
	}
}

// openCurrent opens the file whose turn it is, unless it is open already.
func (p *Packer) openCurrent(file item) error {
	if p.current != nil {
		return nil
	}
	current, err := p.open(file.index)
	if err != nil {
		return err
	}
	p.current = current
	p.hasher = newHasher()
	return nil
}

// readFull reads until into is full or r has ended. Unlike io.ReadFull, it keeps
// an end or an error that comes with the last bytes.
func readFull(r io.Reader, into []byte) (n int, ended bool, err error) {
	for n < len(into) && err == nil {
		var more int
		more, err = r.Read(into[n:])
		n += more
	}
	if errors.Is(err, io.EOF) {
		return n, true, nil
	}
	return n, false, err
}

// Close closes the file that is open, if any.
func (p *Packer) Close() error {
	if p.current == nil {
		return nil
	}
	err := p.current.Close()
	p.current = nil
	return err
}

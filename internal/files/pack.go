package files

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// Packer fills messages from files.
type Packer struct {
	// Digests has an entry for each file that has ended.
	Digests []control.Digest

	files   []control.File
	open    func(index int) (io.ReadCloser, error)
	current io.ReadCloser // nil between files
	hasher  hasher
}

// NewPacker returns a packer that calls open for each file when its turn comes.
func NewPacker(files []control.File, open func(index int) (io.ReadCloser, error)) *Packer {
	return &Packer{files: files, open: open}
}

// Done reports whether every file has ended.
func (p *Packer) Done() bool { return len(p.Digests) == len(p.files) }

// Fill overwrites a message with what comes next, and returns how many bytes of files that is.
func (p *Packer) Fill(message []byte) (filled int, err error) {
	for !p.Done() && len(message) > headerSize {
		file := p.files[len(p.Digests)]
		n, last, err := p.read(file, message[headerSize:])
		if err != nil {
			return filled, About(file.Name, err)
		}
		header := uint32(n)
		if last {
			header |= lastRecord
		}
		binary.BigEndian.PutUint32(message, header)
		message = message[headerSize+n:]
		filled += n
	}
	clear(message)
	return filled, nil
}

// read reads one record's bytes, and reports whether they are the file's last.
func (p *Packer) read(file control.File, into []byte) (n int, last bool, err error) {
	if err := p.openCurrent(); err != nil {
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
	p.Digests = append(p.Digests, p.hasher.digest())
	return n, true, p.Close()
}

// openCurrent opens the file whose turn it is, unless it is open already.
func (p *Packer) openCurrent() error {
	if p.current != nil {
		return nil
	}
	current, err := p.open(len(p.Digests))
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

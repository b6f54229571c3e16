package files

import (
	"bytes"
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// Origin is a packer's side of a transfer. Its methods may block.
type Origin interface {
	outlet
	// Open is called when a file's turn comes, and again if blocks of it are asked for.
	Open(index int) (io.ReadCloser, error)
	// Holdings and Repairs wait for the receiver's answers.
	Holdings() (control.Holdings, error)
	Repairs() ([]control.Block, error)
}

// Packer fills messages from files.
type Packer struct {
	Manifest
	// Digests has an entry for each of the files. It is whole once Pack has returned nil.
	Digests []control.Digest

	origin  Origin
	records recordWriter
	buffer  []byte
}

// NewPacker returns a packer that has opened nothing yet.
func NewPacker(m Manifest, origin Origin) *Packer {
	return &Packer{
		Manifest: m,
		Digests:  make([]control.Digest, len(m.Files)),
		origin:   origin,
		records:  recordWriter{out: origin},
		buffer:   make([]byte, copyBuffer),
	}
}

// Pack sends all messages. It has closed every file when it returns.
func (p *Packer) Pack() error {
	for _, stage := range []func() error{p.packList, p.validate, p.packHeld, p.packFiles, p.packRepairs} {
		if err := stage(); err != nil {
			return err
		}
	}
	return p.records.close()
}

func (p *Packer) packList() (err error) {
	if !p.Streamed {
		return nil
	}
	var list bytes.Buffer
	for _, f := range p.Files {
		if err := control.WriteFile(&list, f); err != nil {
			return err
		}
	}
	if err := errors.Join(p.records.writeItem(&list, false), p.records.flush()); err != nil {
		return err
	}
	p.Holdings, err = p.origin.Holdings()
	return err
}

// packHeld comes before any bytes, so that a file with other contents is refused before they travel.
func (p *Packer) packHeld() error {
	for _, index := range p.Held {
		err := p.reading(index, func(s *source) error {
			_, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, s, p.buffer)
			return err
		})
		if err != nil {
			return err
		}
		p.records.message.Resumed += p.Files[index].Size
		if err := p.records.writeItem(bytes.NewReader(p.Digests[index].SHA256), false); err != nil {
			return err
		}
	}
	return p.records.flush() // The next source may keep a message waiting.
}

func (p *Packer) packFiles() error {
	for index, kept := range p.travelling() {
		if err := p.reading(index, func(s *source) error { return p.packFile(s, kept) }); err != nil {
			return err
		}
	}
	return nil
}

func (p *Packer) packFile(s *source, kept int64) error {
	if kept > 0 {
		sums, err := blockSums(s, kept, p.buffer)
		if err != nil {
			return err
		}
		p.records.message.Resumed += kept
		if err := p.records.writeItem(bytes.NewReader(sums), false); err != nil {
			return err
		}
	}
	return p.records.writeItem(s, true)
}

func (p *Packer) packRepairs() error {
	if len(p.Partials) == 0 {
		return nil
	}
	if err := p.records.flush(); err != nil {
		return err
	}
	blocks, err := p.origin.Repairs()
	if err != nil {
		return err
	}
	repairs, err := p.repairsOf(blocks)
	if err != nil {
		return err
	}
	for _, r := range repairs {
		first := p.Digests[r.index]
		if err := p.reading(r.index, func(s *source) error { return p.packBlocks(s, r) }); err != nil {
			return err
		}
		if !first.Equal(p.Digests[r.index]) {
			return About(p.Files[r.index].Name, failure.ErrChanged)
		}
	}
	return nil
}

// packBlocks reads the whole file again, which needs no seeking and shows any change since the first time.
func (p *Packer) packBlocks(s *source, r repair) error {
	for _, block := range r.blocks {
		offset, length := r.extent(block)
		if err := copyExactly(io.Discard, s, offset-s.hasher.size, p.buffer); err != nil {
			return err
		}
		p.records.message.Resumed -= length
		if err := p.records.writeItem(io.LimitReader(s, length), true); err != nil {
			return err
		}
	}
	_, err := io.Copy(io.Discard, s)
	return err
}

// reading lends a file to a function that reads it to its end, and then notes its digest.
func (p *Packer) reading(index int, read func(*source) error) error {
	f := p.Files[index]
	file, err := p.origin.Open(index)
	if err != nil {
		return About(f.Name, err)
	}
	s := &source{file: file, announced: f.Size, hasher: newHasher()}
	err = read(s)
	if !s.ended {
		_ = file.Close()
	}
	p.Digests[index] = s.hasher.digest()
	return About(f.Name, err)
}

// source is a file that is hashed as it is read. It fails if it leaves its announced size, and closes at its end.
type source struct {
	file      io.ReadCloser
	announced int64
	hasher    hasher
	ended     bool
}

func (s *source) Read(into []byte) (int, error) {
	if s.ended {
		return 0, io.EOF
	}
	n, err := s.file.Read(into)
	_, _ = s.hasher.Write(into[:n])
	atEnd := errors.Is(err, io.EOF)
	switch {
	case s.hasher.contradicts(s.announced, atEnd):
		return 0, failure.ErrChanged
	case !atEnd:
		return n, err
	}
	s.ended = true
	if err := s.file.Close(); err != nil {
		return 0, err
	}
	return n, io.EOF
}

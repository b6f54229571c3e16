package files

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

var (
	errRecords = errors.New("the sender broke the protocol: the messages do not hold the files that it announced")
	errDigest  = errors.New("what arrived has another SHA-256 than what was sent")
)

// Sink takes the files that an Unpacker finds, by their places in the manifest.
type Sink interface {
	// Create is called when the turn of a file comes that is not held. The
	// Unpacker closes it after its last byte, but not if it fails.
	Create(index int) (io.WriteCloser, error)
	// Ended is called after each file, held or not.
	Ended(index int, digest control.Digest) error
}

// Unpacker writes out the files in messages.
type Unpacker struct {
	announced []control.File
	waiting   []item // beginning with the one whose turn it is
	sink      Sink
	digests   []control.Digest
	current   io.WriteCloser // nil between files
	hasher    hasher
	sum       []byte // what has arrived of a held file's SHA-256
}

// NewUnpacker returns an unpacker that has created no file yet.
func NewUnpacker(m Manifest, sink Sink) *Unpacker {
	return &Unpacker{announced: m.Files, waiting: m.items(), sink: sink, digests: make([]control.Digest, len(m.Files))}
}

// Write takes the next message, and returns how many bytes of files it held.
func (u *Unpacker) Write(message []byte) (written int, err error) {
	for len(message) >= headerSize {
		header := binary.BigEndian.Uint32(message)
		if header == 0 {
			break
		}
		message = message[headerSize:]
		size := int(header &^ lastRecord)
		if size > len(message) || len(u.waiting) == 0 {
			return written, errRecords
		}
		file := u.waiting[0]
		write := u.writeBytes
		if file.held {
			write = u.writeSum
		}
		if err := write(file, message[:size], header&lastRecord != 0); err != nil {
			return written, About(file.Name, err)
		}
		message = message[size:]
		if !file.held {
			written += size
		}
	}
	return written, nil
}

func (u *Unpacker) writeBytes(file item, data []byte, last bool) error {
	if err := u.createCurrent(file); err != nil {
		return err
	}
	u.hasher.add(data)
	if u.hasher.contradicts(file.Size, last) {
		return errRecords
	}
	if _, err := u.current.Write(data); err != nil {
		return err
	}
	if !last {
		return nil
	}
	err := u.current.Close()
	u.current = nil
	if err != nil {
		return err
	}
	return u.end(file, u.hasher.digest())
}

func (u *Unpacker) writeSum(file item, data []byte, last bool) error {
	u.sum = append(u.sum, data...)
	if len(u.sum) > sha256.Size || last && len(u.sum) < sha256.Size {
		return errRecords
	}
	if !last {
		return nil
	}
	digest := control.Digest{Size: uint64(file.Size), SHA256: u.sum}
	u.sum = nil
	return u.end(file, digest)
}

func (u *Unpacker) end(file item, digest control.Digest) error {
	u.digests[file.index] = digest
	u.waiting = u.waiting[1:]
	return u.sink.Ended(file.index, digest)
}

// createCurrent creates the file whose turn it is, unless it has begun already.
func (u *Unpacker) createCurrent(file item) error {
	if u.current != nil {
		return nil
	}
	current, err := u.sink.Create(file.index)
	if err != nil {
		return err
	}
	u.current = current
	u.hasher = newHasher()
	return nil
}

// Verify checks that every file has ended, with the digest that the sender computed.
func (u *Unpacker) Verify(want []control.Digest) error {
	if len(u.waiting) > 0 || len(want) != len(u.announced) {
		return errRecords
	}
	for i, f := range u.announced {
		if !u.digests[i].Equal(want[i]) {
			return About(f.Name, errDigest)
		}
	}
	return nil
}

package files

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

var (
	errRecords = errors.New("the sender broke the protocol: the messages do not hold the files that it announced")
	errDigest  = errors.New("what arrived has another SHA-256 than what was sent")
)

// Unpacker writes out the files in messages.
type Unpacker struct {
	announced []control.File
	create    func(name string) (io.WriteCloser, error)
	current   io.WriteCloser   // nil between files
	digests   []control.Digest // for each file that has ended
	hasher    hasher
}

// NewUnpacker returns an unpacker that calls create for each file when its turn
// comes, and closes it after its last byte. It does not close a file that fails.
func NewUnpacker(announced []control.File, create func(name string) (io.WriteCloser, error)) *Unpacker {
	return &Unpacker{announced: announced, create: create}
}

func (u *Unpacker) allEnded() bool { return len(u.digests) == len(u.announced) }

// Write takes the next message, and returns how many bytes of files it held.
func (u *Unpacker) Write(message []byte) (written int, err error) {
	for len(message) >= headerSize {
		header := binary.BigEndian.Uint32(message)
		if header == 0 {
			break
		}
		message = message[headerSize:]
		size := int(header &^ lastRecord)
		if size > len(message) || u.allEnded() {
			return written, errRecords
		}
		f := u.announced[len(u.digests)]
		if err := u.writeRecord(f, message[:size], header&lastRecord != 0); err != nil {
			return written, About(f.Name, err)
		}
		message = message[size:]
		written += size
	}
	return written, nil
}

func (u *Unpacker) writeRecord(f control.File, data []byte, last bool) error {
	if err := u.createCurrent(f.Name); err != nil {
		return err
	}
	u.hasher.add(data)
	if u.hasher.contradicts(f.Size, last) {
		return errRecords
	}
	if _, err := u.current.Write(data); err != nil {
		return err
	}
	if !last {
		return nil
	}
	u.digests = append(u.digests, u.hasher.digest())
	err := u.current.Close()
	u.current = nil
	return err
}

// createCurrent creates the file whose turn it is, unless it has begun already.
func (u *Unpacker) createCurrent(name string) error {
	if u.current != nil {
		return nil
	}
	current, err := u.create(name)
	if err != nil {
		return err
	}
	u.current = current
	u.hasher = newHasher()
	return nil
}

// Verify checks that every file has ended, with the digest that the sender computed.
func (u *Unpacker) Verify(want []control.Digest) error {
	if !u.allEnded() || len(want) != len(u.announced) {
		return errRecords
	}
	for i, f := range u.announced {
		if !u.digests[i].Equal(want[i]) {
			return About(f.Name, errDigest)
		}
	}
	return nil
}

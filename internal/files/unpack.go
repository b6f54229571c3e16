package files

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// Store is where a receiver keeps files. It must be safe for concurrent use. Package receiver exports it.
type Store interface {
	// Check says, before any byte is sent, why a name would be refused.
	Check(name string) error
	// Create begins a file that does not bear its name yet.
	Create(name string) (Pending, error)
}

// Pending is a file that is on its way into a Store. Package receiver exports it.
type Pending interface {
	// Close makes what was written durable.
	io.WriteCloser
	// Commit follows Close once the SHA-256 has matched, and gives the file its name.
	Commit() error
	// Discard removes a file that will not be committed, closed or not.
	Discard()
}

var (
	errRecords = errors.New("the sender broke the protocol: the messages do not hold the files that it announced")
	errDigest  = errors.New("what arrived has another SHA-256 than what was sent")
)

// Unpacker writes the files in messages to a store.
type Unpacker struct {
	store     Store
	announced []control.File
	pending   []Pending        // for each file that has begun; nil once committed
	digests   []control.Digest // for each file that has ended
	hasher    hasher
}

// NewUnpacker checks the names, and opens no file yet.
func NewUnpacker(store Store, announced []control.File) (*Unpacker, error) {
	for _, f := range announced {
		if err := store.Check(f.Name); err != nil {
			return nil, About(f.Name, err)
		}
	}
	return &Unpacker{store: store, announced: announced}, nil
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
	file, err := u.current(f.Name)
	if err != nil {
		return err
	}
	u.hasher.add(data)
	if u.hasher.contradicts(f.Size, last) {
		return errRecords
	}
	if _, err := file.Write(data); err != nil {
		return err
	}
	if !last {
		return nil
	}
	u.digests = append(u.digests, u.hasher.digest())
	return file.Close()
}

// current returns the file that is being written, and creates it if the previous one has ended.
func (u *Unpacker) current(name string) (Pending, error) {
	if len(u.pending) > len(u.digests) {
		return u.pending[len(u.digests)], nil
	}
	file, err := u.store.Create(name)
	if err != nil {
		return nil, err
	}
	u.pending = append(u.pending, file)
	u.hasher = newHasher()
	return file, nil
}

// Commit names the files, if every one has the digest that the sender computed.
func (u *Unpacker) Commit(want []control.Digest) error {
	if err := u.verify(want); err != nil {
		return err
	}
	for i, f := range u.announced {
		err := About(f.Name, u.pending[i].Commit())
		if err != nil && i > 0 {
			return fmt.Errorf("%w (the %d files before it are stored)", err, i)
		}
		if err != nil {
			return err
		}
		u.pending[i] = nil
	}
	return nil
}

func (u *Unpacker) verify(want []control.Digest) error {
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

// Discard removes every file that has not been committed.
func (u *Unpacker) Discard() {
	for _, pending := range u.pending {
		if pending != nil {
			pending.Discard()
		}
	}
	u.pending = nil
}

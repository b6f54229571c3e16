package files

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	protobuf "google.golang.org/protobuf/proto"

	"github.com/st-rlfc/vlsf/proto"
)

// Store is receiver.Store, which has the contract.
type Store interface {
	Check(name string) error
	Create(name string) (Pending, error)
}

// Pending is receiver.Pending.
type Pending interface {
	io.WriteCloser
	Commit() error
	Discard()
}

var errRecords = errors.New("the sender broke the protocol: the messages do not hold the files that it announced")

// Unpacker writes the files in messages to a store.
type Unpacker struct {
	store     Store
	announced []*proto.File
	pending   []Pending // those that have begun; nil once committed
	digests   []*proto.Digest
	digest    digest
}

// NewUnpacker checks the names, and opens no file yet.
func NewUnpacker(store Store, announced []*proto.File) (*Unpacker, error) {
	for _, f := range announced {
		if err := store.Check(string(f.GetName())); err != nil {
			return nil, About(string(f.GetName()), err)
		}
	}
	return &Unpacker{store: store, announced: announced}, nil
}

// Write takes the next message, and returns how many bytes of files it held.
func (u *Unpacker) Write(message []byte) (written int, err error) {
	for len(message) >= headerSize {
		header := binary.BigEndian.Uint32(message)
		size := int(header &^ lastRecord)
		if message = message[headerSize:]; header == 0 {
			break
		} else if size > len(message) || len(u.digests) == len(u.announced) {
			return written, errRecords
		}
		f := u.announced[len(u.digests)]
		if err := u.record(f, message[:size], header&lastRecord != 0); err != nil {
			return written, About(string(f.GetName()), err)
		}
		message, written = message[size:], written+size
	}
	return written, nil
}

func (u *Unpacker) record(f *proto.File, data []byte, last bool) error {
	if len(u.pending) == len(u.digests) {
		pending, err := u.store.Create(string(f.GetName()))
		if err != nil {
			return err
		}
		u.pending, u.digest = append(u.pending, pending), newDigest()
	}
	u.digest.add(data)
	if size := uint64(u.digest.size); f.Size != nil && (size > f.GetSize() || last && size < f.GetSize()) {
		return errRecords
	}
	file := u.pending[len(u.pending)-1]
	if _, err := file.Write(data); err != nil || !last {
		return err
	}
	u.digests = append(u.digests, u.digest.finish())
	return file.Close()
}

// Commit names the files, if every one has the digest that the sender computed.
func (u *Unpacker) Commit(want []*proto.Digest) error {
	if len(u.digests) != len(u.announced) || len(want) != len(u.announced) {
		return errRecords
	}
	for i, f := range u.announced {
		if !protobuf.Equal(u.digests[i], want[i]) {
			return About(string(f.GetName()), errors.New("what arrived has another SHA-256 than what was sent"))
		}
	}
	for i, f := range u.announced {
		if err := About(string(f.GetName()), u.pending[i].Commit()); err != nil && i > 0 {
			return fmt.Errorf("%w (the %d files before it are stored)", err, i)
		} else if err != nil {
			return err
		}
		u.pending[i] = nil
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

package receiver

import (
	"fmt"
	"io"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// Store is where a receiver keeps files. Dir makes one. It must be safe for concurrent use.
//
// An error from a Store or a Pending fails the transfer, and the sender is told
// its text. For a name that is taken, return an error that matches ErrExists.
type Store interface {
	// Check says, before any byte is sent, why a name would be refused.
	Check(name string) error
	// Create begins a file that does not bear its name yet.
	Create(name string) (Pending, error)
}

// Pending is a file that is on its way into a Store. One goroutine makes all calls.
type Pending interface {
	// Close follows the last Write, and makes what was written durable.
	io.WriteCloser
	// Commit follows Close once the SHA-256 of every file has matched, and gives the file its name.
	Commit() error
	// Discard removes a file that will not be committed, closed or not. It also follows a Commit that failed.
	Discard()
}

// upload is the files of one transfer, on their way into a store.
type upload struct {
	store     Store
	announced []control.File
	unpacker  *files.Unpacker
	pending   []Pending // for each file that has begun
	committed int       // how many of those have their name
}

// newUpload checks the names, and creates no file yet.
func newUpload(store Store, announced []control.File) (*upload, error) {
	for _, f := range announced {
		if err := store.Check(f.Name); err != nil {
			return nil, files.About(f.Name, err)
		}
	}
	u := &upload{store: store, announced: announced}
	u.unpacker = files.NewUnpacker(announced, u.create)
	return u, nil
}

func (u *upload) create(name string) (io.WriteCloser, error) {
	file, err := u.store.Create(name)
	if err != nil {
		return nil, err
	}
	u.pending = append(u.pending, file)
	return file, nil
}

// write takes the next message, and returns how many bytes of files it held.
func (u *upload) write(message []byte) (int, error) { return u.unpacker.Write(message) }

// commit names the files, if every one has the digest that the sender computed.
func (u *upload) commit(want []control.Digest) error {
	if err := u.unpacker.Verify(want); err != nil {
		return err
	}
	for i, file := range u.pending {
		err := files.About(u.announced[i].Name, file.Commit())
		if err != nil && i > 0 {
			return fmt.Errorf("%w (the %d files before it are stored)", err, i)
		}
		if err != nil {
			return err
		}
		u.committed++
	}
	return nil
}

// discard removes every file that has not been committed.
func (u *upload) discard() {
	for _, file := range u.pending[u.committed:] {
		file.Discard()
	}
}

package receiver

import (
	"io"

	"github.com/st-rlfc/vlsf/internal/files"
)

// Store is where a receiver keeps files. Dir makes one. It must be safe for concurrent use.
type Store interface {
	// Check says, before any byte is sent, why a name would be refused.
	Check(name string) error
	// Create begins a file that does not bear its name yet.
	Create(name string) (Pending, error)
}

// Pending is a file that is on its way into a Store.
type Pending interface {
	// Close makes what was written durable.
	io.WriteCloser
	// Commit follows Close once the SHA-256 has matched, and gives the file its name.
	Commit() error
	// Discard removes a file that will not be committed, closed or not.
	Discard()
}

// unpackerStore is a Store as package files wants it.
type unpackerStore struct{ Store }

func (s unpackerStore) Create(name string) (files.Pending, error) { return s.Store.Create(name) }

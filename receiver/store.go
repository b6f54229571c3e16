package receiver

import "github.com/st-rlfc/vlsf/internal/files"

// Store is where a receiver keeps files. Dir makes one. It is an interface with two methods:
//
//	Check(name string) error
//	Create(name string) (Pending, error)
//
// Check is called for every name of a transfer before any byte is sent, and says why
// the name would be refused. Create begins a file that does not bear its name yet.
// A Store must be safe for concurrent use.
//
// An error from a Store or a Pending fails the transfer, and the sender is told
// its text. For a name that is taken, return an error that matches ErrExists.
type Store = files.Store

// Pending is a file that is on its way into a Store. It is an interface with four methods:
//
//	Write(data []byte) (int, error)
//	Close() error
//	Commit() error
//	Discard()
//
// Write takes the file's bytes in order. Close follows the last, and makes them
// durable. Commit follows once the SHA-256 of every file in the transfer has matched,
// and gives the file its name. Discard removes a file that will not be committed,
// closed or not, and also follows a Commit that failed. One goroutine makes all calls.
type Pending = files.Pending

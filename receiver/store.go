package receiver

import "io"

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

// Package failure names the causes for which a run can fail, so that a caller at
// either end can tell them apart with errors.Is.
package failure

import "errors"

// The causes that packages sender and receiver export.
var (
	// ErrWrongToken is any failed proof of the token.
	ErrWrongToken = errors.New("wrong token")
	// ErrSilent is silence for the timeout.
	ErrSilent = errors.New("the peer has been silent")
	// ErrRefused is a run that the receiver turned away, or a failure that it
	// stated. An error matches it in addition to its more specific cause.
	ErrRefused = errors.New("the receiver refused the run")
	// ErrExists is a name that is taken at the receiver.
	ErrExists = errors.New("a file of this name exists at the receiver")
	// ErrChanged is a source that did not stay as it was.
	ErrChanged = errors.New("the file changed while it was being sent")
	// ErrPeerTooOld is a peer that speaks an older version, or does not know the code or the transport.
	ErrPeerTooOld = errors.New("the peer is too old")
)

// The causes that stay internal. The command line adds advice about its flags to them.
var (
	// ErrTokenMissing is a sender without a token. It also matches ErrWrongToken.
	ErrTokenMissing = New("a token is needed: give the sender the receiver's", ErrWrongToken)
	// ErrUnproven is a receiver without a token, met by a sender with one. It also matches ErrWrongToken.
	ErrUnproven = New("the receiver cannot prove the token", ErrWrongToken)
	// ErrUnreachable is a dial that got no answer at all. It also matches ErrSilent.
	ErrUnreachable = New("no answer", ErrSilent)
	// ErrNoStore is a transfer to a receiver that has nowhere to put files.
	ErrNoStore = errors.New("this receiver takes no files")
	// ErrRunLimit is a receiver that has as many runs as it may.
	ErrRunLimit = errors.New("the receiver is at its limit of runs")
	// ErrMemoryLimit is a run that does not fit the receiver's free memory.
	ErrMemoryLimit = errors.New("the receiver is at its memory limit")
	// ErrDirectory is a directory that was named as a file to send.
	ErrDirectory = errors.New("is a directory")
	// ErrUnsupported is a version, code or transport that is newer than this
	// end. The peer sees it as ErrPeerTooOld.
	ErrUnsupported = errors.New("the peer is newer than this end")
)

// New returns an error with the given text that matches cause.
func New(text string, cause error) error { return Mark(errors.New(text), cause) }

// Mark returns an error that reads as err, and matches both err and cause. A nil cause adds nothing.
func Mark(err, cause error) error {
	if cause == nil {
		return err
	}
	return &marked{err, cause}
}

type marked struct{ err, cause error }

func (m *marked) Error() string { return m.err.Error() }

func (m *marked) Unwrap() []error { return []error{m.err, m.cause} }

// ErrGivenUp says that a dialler left a connection after its Hello, as it does in order to dial again.
var ErrGivenUp = errors.New("the other end gave this connection up before the run had begun")

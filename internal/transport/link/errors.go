package link

import (
	"errors"
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// maxReason bounds the bytes of a failure's text, sent or received.
const maxReason = 1000

// errClosed reports that the peer closed the connection without complaint.
var errClosed = errors.New("the peer closed the connection")

// statedError is a failure that the peer stated.
type statedError struct{ error }

func (e statedError) Unwrap() error { return e.error }

// statedBy returns a peer's failure as this end's error.
func statedBy(peer role, f control.Failure) error {
	cause := f.Cause
	if errors.Is(cause, failure.ErrUnsupported) {
		cause = failure.ErrPeerTooOld
	}
	err := failure.New(fmt.Sprintf("the %s says: %s", peer, text.Line(f.Reason, maxReason)), cause)
	if peer == receiverRole {
		err = failure.MarkStored(f.Stored, failure.Mark(err, failure.ErrRefused))
	}
	return statedError{err}
}

// helloError is this end's objection to the peer's Hello.
type helloError struct{ error }

func (e helloError) Unwrap() error { return e.error }

// offerError is the error of Dialer.Offer.
type offerError struct{ error }

func (e offerError) Unwrap() error { return e.error }

// silentError says that this end has heard nothing from the peer for the timeout.
type silentError struct {
	peer    role
	timeout time.Duration
}

func (e silentError) Error() string {
	return fmt.Sprintf("the %s has been silent for %v", e.peer, e.timeout)
}

func (silentError) Unwrap() error { return failure.ErrSilent }

// is reports whether err is, or wraps, an error of type E.
func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

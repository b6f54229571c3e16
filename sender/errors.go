package sender

import (
	"fmt"

	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// The causes that errors.Is finds in an error of Measure, Send or Offer, whichever end
// met them. Package receiver has the same values under the same names.
var (
	// ErrWrongToken is any failed proof of the token: the two tokens differ, the
	// sender has none, or the receiver cannot prove the one that the sender has.
	ErrWrongToken = failure.ErrWrongToken
	// ErrSilent says that one end heard nothing from the other for
	// Config.Timeout. That includes a dial that got no answer.
	ErrSilent = failure.ErrSilent
	// ErrRefused says that the receiver turned the run away or stated a failure.
	// An error matches it in addition to any more specific cause.
	ErrRefused = failure.ErrRefused
	// ErrExists says that a file's name is taken at the receiver.
	ErrExists = failure.ErrExists
	// ErrChanged says that a file changed while it was being sent.
	ErrChanged = failure.ErrChanged
	// ErrPeerTooOld says that the receiver speaks an older version of the
	// protocol, does not know the code or the transport, cannot reverse, or cannot take
	// a directory or so long a list of files.
	ErrPeerTooOld = failure.ErrPeerTooOld
)

// SymbolSizeError reports a symbol that the path does not carry whole.
type SymbolSizeError struct {
	Size, Fits int
}

func (e *SymbolSizeError) Error() string {
	return fmt.Sprintf("symbols of %d bytes are too large for this path and transport: the largest that fits is %d",
		e.Size, e.Fits)
}

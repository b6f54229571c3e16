package receiver

import "github.com/st-rlfc/vlsf/internal/transport/failure"

// The causes that errors.Is finds in Status.Err, in what Config.Refused is told
// and in the error of Fetch or of Serve with Config.Once, whichever end met them. Package
// sender has the same values under the same names.
var (
	// ErrWrongToken is any failed proof of the token: the two tokens differ, the
	// sender has none, or the sender has one that this receiver cannot prove.
	ErrWrongToken = failure.ErrWrongToken
	// ErrSilent says that one end heard nothing from the other for the run's timeout.
	ErrSilent = failure.ErrSilent
	// ErrRefused says that a sender was turned away before its run began. An
	// error matches it in addition to any more specific cause.
	ErrRefused = failure.ErrRefused
	// ErrExists says that a file's name is taken. A Store returns it, wrapped or
	// not, to have the sender's error match it too.
	ErrExists = failure.ErrExists
	// ErrChanged says that a file changed while it was being sent.
	ErrChanged = failure.ErrChanged
	// ErrPeerTooOld says that the sender speaks an older version of the protocol.
	ErrPeerTooOld = failure.ErrPeerTooOld
)

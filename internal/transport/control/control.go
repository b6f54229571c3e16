// Package control holds the messages of the control stream as plain Go values.
// It is the one place that turns them into protobuf and back.
package control

import (
	"bytes"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// DefaultTimeout is the longest silence that an end waits out, unless a Setup says otherwise.
const DefaultTimeout = 30 * time.Second

// MinWindow is the least window that a receiver grants or a sender heeds: a symbol and its poll.
const MinWindow = 2

// MinRate is the slowest fixed pace, in bits a second, that leaves room for symbols beside the polls.
const MinRate = 10_000

// The values of Setup.Transport.
const (
	UDP  = "udp"
	QUIC = "quic"
)

// Message is a Hello, Setup, RawSetup, Accept, Outcomes, Overload, Stop, Holdings, Repairs, Finish, Report
// or Failure.
type Message interface{ enveloper }

// Hello opens the stream in each direction.
type Hello struct {
	Version uint32
	// Proof is the proof of the token. It is empty without a token.
	Proof []byte
	// MaxSetupSize is zero from a sender, and from a receiver of the first release.
	MaxSetupSize int
	// Offer is a sender's sealed set-up, and HoldsOffer says that the receiver has read it.
	Offer      []byte
	HoldsOffer bool
	// Spread is how closely the sender's full packets have followed each other at the receiver, or zero.
	Spread time.Duration
	// Reverses says that the receiver understands Setup.Reverse.
	Reverses bool
	// GF256 says that it knows the codes over that field.
	GF256 bool
	// Trees says that it takes directories and a Listing.
	Trees bool
	// Swapped says that the dialling end receives files, which the listening end offers.
	Swapped bool
	// Breaker says that the receiver has a circuit breaker for a reverse run.
	Breaker bool
}

// Setup is the sender's choice of all parameters.
type Setup struct {
	// Transport is UDP or QUIC.
	Transport  string
	Code       erasure.Code
	Schedule   erasure.Schedule
	SymbolSize int
	// Messages is the most messages that the run will start.
	Messages uint64
	// InFlight is the most messages that the sender would like to have in flight.
	InFlight int
	// Timeout is the longest silence that either end waits out. RoundTrip is as the handshake measured it.
	Timeout, RoundTrip time.Duration
	// Channel is the emulated erasure process. The listening end reports it, and in a reverse run applies it.
	Channel channel.Model
	// Fitted says that Channel is only fitted to a recorded trace.
	Fitted bool
	// Files are those of a transfer, in order. A measurement has none.
	Files []File
	// SkipsHeld says that the sender heeds Accept.Held.
	SkipsHeld bool
	// TimedFeedback says that the sender reads feedback which carries the receiver's clock.
	TimedFeedback bool
	// Reverse is set if the listening end is to send.
	Reverse *Reverse
	// Listing is set if the list of files travels in the messages. Files then has only the first.
	Listing *Listing
}

// Digest sums up a file's bytes.
type Digest struct {
	Size   uint64
	SHA256 []byte
}

// Equal reports whether both sum up the same bytes.
func (d Digest) Equal(other Digest) bool {
	return d.Size == other.Size && bytes.Equal(d.SHA256, other.SHA256)
}

// Accept lets the run begin.
type Accept struct {
	// InFlight is the most messages in flight that the receiver grants.
	InFlight int
	// Window is how many datagrams the receiver can queue, until feedback says otherwise.
	Window int
	// TimedPolls says that the receiver reads polls which carry the round trip.
	TimedPolls bool
	// Held lists the files for which the receiver has one of the same name and size.
	Held []int
	// Partials lists those of which it has a beginning.
	Partials []Partial
}

// Finish says that every started message has stopped, and gives the sender's totals.
type Finish struct {
	Messages uint64
	// Symbols counts all that were sent, and Emulated those of them that the emulation erased.
	Symbols, Emulated uint64
	// Dropped counts the datagrams that the sender's socket refused.
	Dropped uint64
	// Digests has an entry for each file of a transfer, or with a Listing one for them all.
	Digests []Digest
	// Path is set in a reverse run.
	Path Path
}

// Path is what a sender's pacing found. It has the fields of sender.Path, which explains them.
type Path struct {
	Bottleneck    float64
	RoundTrip     time.Duration
	OwnLosses     uint64
	Overload      Overload
	BreakerTrials int
}

// Report gives the receiver's totals.
type Report struct {
	// Wrong counts the messages that decoded to other bytes than were sent.
	Wrong uint64
	// Delivered symbols arrived before their poll was answered, and Late ones after.
	Delivered, Late uint64
	// These count the datagrams that arrived twice, failed authentication, or found a local queue full.
	Duplicate, Rejected, Dropped uint64
	// Redundant counts the delivered symbols that added no rank.
	Redundant uint64
	// AfterLoss counts the symbols whose predecessor in their message was erased,
	// and LostAfterLoss those of them that were erased too.
	AfterLoss, LostAfterLoss uint64
	// Evidence is nil from a receiver of the first release.
	Evidence *evidence.Counts
}

// Failure ends the connection, from either side and at any point.
type Failure struct {
	Reason string
	// Cause is the error as the failing end saw it. Only the sentinel of package
	// failure that it matches crosses the wire, and it arrives as nil if there is none.
	Cause error
	// Stored is how many files of a transfer, from the first on, have their names all the same.
	Stored int
}

// FailureIn returns what a reason alone tells.
func FailureIn(reason string) Failure {
	return Failure{Reason: reason, Cause: failure.Recognize(reason), Stored: failure.RecognizeStored(reason)}
}

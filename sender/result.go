package sender

import (
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/timeline"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

// Outcome is how one message ended.
type Outcome struct {
	Tau int
	// In a transfer, Extra symbols were sent beyond Tau on an idle link, and the message held so many Bytes of files.
	Extra, Bytes int
	// Resumed is how many more bytes of files the receiver need not be sent, since it has them. It is
	// negative for a message that brings blocks after all, which turned out to differ.
	Resumed int64
	// Failed is set if it was given up or terminated early.
	Failed bool
	// Rounds counts the decoding times up to Tau.
	Rounds int
	// Start is when its first symbol left, counted from the run's beginning, and Latency the time from
	// then until its last bit of feedback arrived. Both are on the clock of the end that sent it.
	Start, Latency time.Duration
	// Repolling is the part of Latency that lost polls and lost bits cost.
	Repolling time.Duration
}

func outcomeOf(o tx.Outcome) Outcome {
	return Outcome{
		Tau:       o.Tau,
		Extra:     o.Extra,
		Failed:    o.Failed,
		Rounds:    o.Rounds,
		Start:     o.Start,
		Latency:   o.Latency,
		Repolling: o.Repolling,
	}
}

// Result is the totals of a run.
type Result struct {
	// Started counts all messages, and Messages those whose outcome is known.
	// They differ only after an error.
	Started, Messages uint64
	// TauSum is the sum of τ over Messages.
	TauSum uint64
	// Wrong counts the messages that decoded to other bytes.
	Wrong uint64
	// Account is nil if the run ended without the receiver's report.
	Account *proto.Account
	// Digests has the size and SHA-256 of each file of a transfer. That of a directory is empty.
	Digests []*proto.Digest
	// Stored is how many files, from the first on, the receiver is known to have stored. Without an error that is all.
	Stored int
	// Held lists the places of the files whose bytes were not sent, because the receiver had them already.
	Held []int
	// Resumes says that the receiver is new enough to resume, and to keep times and the executable bit.
	Resumes bool
	// Began is when the connection stood.
	Began time.Time
	// K and SymbolSize are those in use, and InFlight is the bound that the receiver granted.
	K, SymbolSize, InFlight int
	// Field is the one in use.
	Field     erasure.Field
	RoundTrip time.Duration
	// PacketSize is that of the IP packet which holds a symbol.
	PacketSize int
	// Evidence is nil without the receiver's report, or if the receiver is too old to give it.
	Evidence *Evidence
	// Timeline follows the run by the time of sending, or a reverse run by the time of arrival.
	Timeline []TimelineBin
	// Path is what the run has shown of the path.
	Path Path
	// LacksBreaker says that the sending end of a reverse run is too old to have a circuit breaker.
	LacksBreaker bool
	// RefusedTogether counts the datagrams that this host would not send, and
	// dropped several at once because they were offloaded as one.
	RefusedTogether uint64
}

// Path is the sender's model of the path.
type Path struct {
	// Bottleneck is the mean of its rate, in bits of IP packets a second. It is zero if the run never filled the path.
	Bottleneck float64
	// RoundTrip is the shortest of the run.
	RoundTrip time.Duration
	// OwnLosses is how many more symbols were lost while the sender tried a faster pace or met
	// a queue than the loss at other times explains. It is zero unless that is beyond chance.
	OwnLosses uint64
	// Overload is zero unless Config.Rate was seen to be too high.
	Overload Overload
	// BreakerTrials is how often the circuit breaker lowered the pace for a moment, to see whether the loss fell.
	BreakerTrials int
}

// Overload is what a run has seen of a fixed pace that is too high for its path.
type Overload struct {
	// Loss is the share of the symbols that the path lost at that pace.
	Loss float64
	// Delivered is about how fast symbols arrived meanwhile, in bits of IP packets a second.
	Delivered float64
	// TrippedAt is when the circuit breaker gave up the fixed pace, counted as Outcome.Start is, or zero.
	TrippedAt time.Duration
}

func pathOf(p control.Path) Path {
	return Path{
		Bottleneck:    p.Bottleneck,
		RoundTrip:     p.RoundTrip,
		OwnLosses:     p.OwnLosses,
		Overload:      Overload(p.Overload),
		BreakerTrials: p.BreakerTrials,
	}
}

// Evidence counts what the receiver saw: how often a parity raised the rank, and
// which parts of the messages were erased. Package experiment turns it into verdicts.
type Evidence = evidence.Counts

// TimelineBin is a stretch of a run, with its messages, symbols and round trips.
type TimelineBin = timeline.Bin

// MeanTau returns the mean of τ, which is NaN without a message.
func (r Result) MeanTau() float64 { return float64(r.TauSum) / float64(r.Messages) }

// count adds a message's outcome, and passes it to observe if that is set.
func (r *Result) count(o Outcome, observe func(Outcome)) {
	r.Messages++
	r.TauSum += uint64(o.Tau)
	if observe != nil {
		observe(o)
	}
}

// settle takes what the two ends found when they traded totals.
func (r *Result) settle(report control.Report, account proto.Account) {
	r.Evidence = report.Evidence
	r.Account = &account
	r.Wrong = report.Wrong
}

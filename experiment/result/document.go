// Package result is the document that an experiment returns, and that the vlsf
// command prints and saves as JSON. Its fields are a promise: docs/output.md
// describes them, and every later release reads what an earlier one saved.
package result

import (
	"encoding/json"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/proto"
)

// Format is the version of the documents.
const Format = 1

// Verdict says whether a measurement is consistent with theory.
type Verdict string

// The verdicts.
const (
	Agrees    Verdict = "agrees"
	Disagrees Verdict = "disagrees"
	NoTheory  Verdict = "no-theory"
)

// Document is the outcome of one command. Only the parts that apply are set.
type Document struct {
	Format  int    `json:"format"`
	Command string `json:"command,omitempty"`
	// Config is an object with every parameter in effect, which experiment.ParamsOf decodes.
	Config   json.RawMessage `json:"config,omitempty"`
	Theory   *Theory         `json:"theory,omitempty"`
	Measured *Measured       `json:"measured,omitempty"`
	Link     *Link           `json:"link,omitempty"`
	Test     *Test           `json:"test,omitempty"`
	Verdict  Verdict         `json:"verdict,omitempty"`
	Code     *Code           `json:"code,omitempty"`
	Transfer *Transfer       `json:"transfer,omitempty"`
	Trace    *Trace          `json:"trace,omitempty"`
	Relay    *Relay          `json:"relay,omitempty"`
	// Sweep is like Config for a sweep, which experiment.SweepOf decodes. Each of its Points is a whole document.
	Sweep  json.RawMessage `json:"sweep,omitempty"`
	Points []*Document     `json:"points,omitempty"`
	// Notes say in words what a reader must know to trust the numbers.
	Notes       []string `json:"notes,omitempty"`
	Interrupted bool     `json:"interrupted,omitempty"`
	Error       string   `json:"error,omitempty"`
}

// Basis says what kind of figures a Theory holds.
type Basis string

// The bases.
const (
	Exact Basis = "exact"
	// Sampled figures are estimated from seeded erasure patterns.
	Sampled Basis = "sampled"
	// Fitted figures are exact for a model that is only fitted to a trace.
	Fitted Basis = "fitted"
)

// Theory is what τ should be.
type Theory struct {
	Basis Basis `json:"basis"`
	// Samples and CI95, the interval of MeanTau, are set for sampled figures.
	Samples int        `json:"samples,omitempty"`
	CI95    *[2]Number `json:"ci95,omitempty"`
	// Loss is where the figures are evaluated: the measured one if LossEstimated.
	Loss          Number `json:"loss"`
	LossEstimated bool   `json:"loss_estimated"`
	MeanBurst     Number `json:"mean_burst"`

	MeanTau          Number `json:"mean_tau"`
	Variance         Number `json:"variance"`
	Rate             Number `json:"rate"`
	Capacity         Number `json:"capacity"`
	Backoff          Number `json:"backoff"`
	ErrorProbability Number `json:"error_probability"`
	FeedbackBits     Number `json:"feedback_bits"`
	Times            []int  `json:"times"`

	// MemorylessMeanTau is MeanTau for independent erasures at the same loss.
	MemorylessMeanTau Number `json:"memoryless_mean_tau"`
	// These three are for independent erasures and zero error.
	STRLFCMeanTau   Number `json:"st_rlfc_mean_tau"`
	DevassyMeanTau  Number `json:"devassy_mean_tau"`
	ConverseMeanTau Number `json:"converse_mean_tau"`

	Quantiles map[string]int `json:"quantiles"`
	// Distribution gives for each key the chance that τ is above the key before it, and at most this one.
	Distribution ByTau[float64] `json:"distribution"`
}

// Measured is what τ was.
type Measured struct {
	Messages uint64    `json:"messages"`
	MeanTau  Number    `json:"mean_tau"`
	CI95     [2]Number `json:"ci95"`
	Variance Number    `json:"variance"`
	Rate     Number    `json:"rate"`

	Failed       uint64    `json:"failed"`
	Wrong        uint64    `json:"wrong"`
	ErrorRate    Number    `json:"error_rate"`
	ErrorCI95    [2]Number `json:"error_ci95"`
	FeedbackBits Number    `json:"feedback_bits"`
	// Unfinished counts the started messages that an error cut off.
	Unfinished uint64 `json:"unfinished"`

	SymbolsSent uint64         `json:"symbols_sent"`
	Loss        Number         `json:"loss"`
	MeanBurst   Number         `json:"mean_burst"`
	Symbols     *proto.Account `json:"symbols"`

	Histogram ByTau[uint64] `json:"histogram"`
	// RunningMean gives the mean of the first so many messages.
	RunningMean ByTau[float64] `json:"running_mean,omitempty"`
}

// Link is what a run on a network took.
type Link struct {
	Seconds   Number `json:"seconds"`
	RoundTrip Number `json:"round_trip_seconds"`
	InFlight  int    `json:"in_flight,omitempty"`
}

// Test holds the p-values behind a verdict. One below Threshold makes it a disagreement.
type Test struct {
	PMean     Number `json:"p_mean"`
	PFit      Number `json:"p_fit"`
	PErrors   Number `json:"p_errors"`
	Threshold Number `json:"threshold"`
	// DifferenceCI95 is for the measured mean less the theoretical one. It is
	// narrower than the mean's own interval when the loss is estimated.
	DifferenceCI95 [2]Number `json:"difference_ci95"`
}

// Trace is what a recording holds.
type Trace struct {
	Format       string        `json:"format"`
	Packets      int           `json:"packets"`
	Lost         int           `json:"lost"`
	Loss         Number        `json:"loss"`
	MeanBurst    Number        `json:"mean_burst"`
	BurstLengths ByTau[uint64] `json:"burst_lengths"`
	// Fit has the same loss and mean burst, and Flags select it.
	Fit   channel.GilbertElliott `json:"fit"`
	Flags string                 `json:"flags"`
}

// Transfer is what a run moved.
type Transfer struct {
	// Files lists those that are stored.
	Files []File `json:"files"`
	Bytes uint64 `json:"bytes"`
	// Goodput is in bits a second, from dialling to the close.
	Goodput Number `json:"goodput"`
	// ExtraSymbols were sent beyond τ, on a link that would have been idle.
	ExtraSymbols uint64 `json:"extra_symbols"`
}

// File is one file of a transfer.
type File struct {
	Name   string `json:"name"`
	Size   uint64 `json:"size"`
	SHA256 string `json:"sha256"`
}

// Code is a designed code.
type Code struct {
	// Parities follow the source symbols. Bit i stands for source symbol i+1.
	Parities []uint64 `json:"parities"`
	// The design command adds the share of ST-RLFC's gap to the converse that
	// they close, and E[τ] before the local search.
	GapClosed     *Number `json:"gap_closed,omitempty"`
	GreedyMeanTau *Number `json:"greedy_mean_tau,omitempty"`
}

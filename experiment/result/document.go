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
	// Verdict judges τ. These judge its two causes apart: the code's vectors, and the path's erasures.
	CodeTest    *CodeTest `json:"code_test,omitempty"`
	CodeVerdict Verdict   `json:"code_verdict,omitempty"`
	PathTest    *PathTest `json:"path_test,omitempty"`
	PathVerdict Verdict   `json:"path_verdict,omitempty"`

	Code     *Code     `json:"code,omitempty"`
	Transfer *Transfer `json:"transfer,omitempty"`
	Trace    *Trace    `json:"trace,omitempty"`
	Relay    *Relay    `json:"relay,omitempty"`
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

	// OnPathMeanTau is Theorem 3 on the erasures that a run met. It is zero, and absent, without a run.
	OnPathMeanTau Number `json:"on_path_mean_tau,omitzero"`
	// MemorylessMeanTau is MeanTau for independent erasures at the same loss.
	MemorylessMeanTau Number `json:"memoryless_mean_tau"`
	// IdealMeanTau is that of an MDS code on the same channel with the same decoding
	// times, which no code beats. It is zero, and absent, in a result of the first release.
	IdealMeanTau Number `json:"ideal_mean_tau,omitzero"`
	// These three are for independent erasures and zero error, and the first two over the same field.
	STRLFCMeanTau   Number `json:"st_rlfc_mean_tau"`
	DevassyMeanTau  Number `json:"devassy_mean_tau"`
	ConverseMeanTau Number `json:"converse_mean_tau"`
	// Baselines is nil in a result of the first release.
	Baselines *Baselines `json:"baselines,omitempty"`

	Quantiles map[string]int `json:"quantiles"`
	// Distribution gives for each key the chance that τ is above the key before it, and at most this one.
	Distribution ByTau[float64] `json:"distribution"`
	// ErasedSources is the channel's law for Measured.ErasedSources.
	ErasedSources ByTau[float64] `json:"erased_sources,omitempty"`
	// Latency is set if a round trip was given or measured.
	Latency *TheoryLatency `json:"latency,omitempty"`
}

// Baselines is what a message takes under other schemes.
type Baselines struct {
	// FixedLength is the fewest symbols with which a random linear code over the same field, without
	// feedback, fails with a probability of at most Delta. FixedLengthMDS is the same for an MDS code.
	Delta          Number `json:"delta"`
	FixedLength    Number `json:"fixed_length"`
	FixedLengthMDS Number `json:"fixed_length_mds"`
	// The rest are means for independent erasures and zero error: of the
	// paper's binary ST-RLFC, and of selective-repeat ARQ with a feedback bit for each symbol.
	BinaryMeanTau   Number `json:"binary_mean_tau"`
	ARQSymbols      Number `json:"arq_symbols"`
	ARQRounds       Number `json:"arq_rounds"`
	ARQFeedbackBits Number `json:"arq_feedback_bits"`
}

// Measured is what τ was.
type Measured struct {
	Messages   uint64         `json:"messages"`
	MeanTau    Number         `json:"mean_tau"`
	CI95       [2]Number      `json:"ci95"`
	CI95Method IntervalMethod `json:"ci95_method,omitempty"`
	Variance   Number         `json:"variance"`
	Rate       Number         `json:"rate"`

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
	// ErasedSources counts the messages by how many of their source symbols were erased.
	ErasedSources ByTau[uint64] `json:"erased_sources"`
	// Timeline is set for a run on a network.
	Timeline []Period `json:"timeline"`
	// Latency is set at the end that dialled a measurement, and in a simulation with a round trip.
	Latency *MeasuredLatency `json:"latency,omitempty"`
}

// IntervalMethod says how Measured.CI95 was found.
type IntervalMethod string

const (
	// Student takes the messages for independent, and their variance from the sample.
	Student IntervalMethod = "student"
	// BatchMeans takes only long stretches of the run for independent, since the path has memory.
	BatchMeans IntervalMethod = "batch-means"
	// RareEvents takes the variance from theory, since nearly all messages had the same τ.
	RareEvents IntervalMethod = "rare-events"
)

// Period is a stretch of a run.
type Period struct {
	Start   Number `json:"start"`
	Seconds Number `json:"seconds"`
	// Symbols were sent in it, and the share Loss of them never arrived.
	Symbols Number `json:"symbols"`
	Loss    Number `json:"loss"`
	// Messages began in it, and MeanTau is theirs.
	Messages  uint64 `json:"messages"`
	MeanTau   Number `json:"mean_tau"`
	RoundTrip Number `json:"round_trip_seconds"`
	// Throughput is the bits a second of symbols that arrived, without headers.
	Throughput Number `json:"throughput"`
}

// Link is what a run on a network took.
type Link struct {
	Seconds   Number `json:"seconds"`
	RoundTrip Number `json:"round_trip_seconds"`
	InFlight  int    `json:"in_flight,omitempty"`
	// Path is set at a sender.
	Path *Path `json:"path,omitempty"`
}

// Path is what a sender's pacing found.
type Path struct {
	// Bottleneck is in bits of IP packets a second, and undefined if the run never filled the path.
	Bottleneck Number `json:"bottleneck"`
	// RoundTrip is the shortest.
	RoundTrip Number `json:"round_trip_seconds"`
	// OwnLosses counts the symbols that were lost beyond chance while the sender pressed on the bottleneck.
	OwnLosses uint64 `json:"own_losses"`
	// Overload is set if a fixed pace was seen to be too high.
	Overload *Overload `json:"overload,omitempty"`
	// BreakerTrials is how often the circuit breaker lowered a fixed pace for a moment, to see whether the loss fell.
	BreakerTrials int `json:"breaker_trials,omitempty"`
}

// Overload is what a run has seen of a fixed pace that is too high for its path.
type Overload struct {
	// Loss is the share of the symbols that the path lost at that pace.
	Loss Number `json:"loss"`
	// Delivered is about how fast symbols arrived meanwhile, in bits of IP packets a second.
	Delivered Number `json:"delivered"`
	// TrippedAt is the seconds after which the circuit breaker gave up the fixed pace. It is absent if never.
	TrippedAt Number `json:"tripped_at,omitzero"`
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
	// Directories counts those that are stored.
	Directories int `json:"directories"`
	// Bytes were sent, and ResumedBytes were at the receiver already, in partial or in whole files.
	Bytes        uint64 `json:"bytes"`
	ResumedBytes uint64 `json:"resumed_bytes"`
	// Goodput is in bits a second, from dialling, or for a sender that listens from the connection, to the close.
	Goodput Number `json:"goodput"`
	// ExtraSymbols were sent beyond τ, on a link that would have been idle.
	ExtraSymbols uint64 `json:"extra_symbols"`
}

// File is one file of a transfer.
type File struct {
	Name   string `json:"name"`
	Size   uint64 `json:"size"`
	SHA256 string `json:"sha256"`
	// AlreadyThere says that its bytes were not sent, because the receiver had the same file.
	AlreadyThere bool `json:"already_there,omitempty"`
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

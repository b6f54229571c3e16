package result

import (
	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

// Config is every parameter in effect.
type Config struct {
	K    int          `json:"k"`
	Code erasure.Kind `json:"code"`
	// Loss is the emulated share of erasures in the long run.
	Loss float64 `json:"loss"`
	// M, if set, asks for the best so many decoding times.
	M int `json:"m,omitempty"`
	Settings
}

// Settings is the part of Config that all points of a sweep share.
type Settings struct {
	Channel
	// Delta and AssumeLoss are what the best times are planned for.
	Delta      float64  `json:"delta,omitempty"`
	AssumeLoss *float64 `json:"assume_loss,omitempty"`
	Times      []int    `json:"times"`
	Epsilon    float64  `json:"epsilon"`

	Messages uint64  `json:"messages,omitempty"`
	Seed     *uint64 `json:"seed,omitempty"`

	*Wire
}

// Channel is what shapes the emulated erasures, besides their share.
type Channel struct {
	Burst   float64                 `json:"burst,omitempty"`
	Gemodel *channel.GilbertElliott `json:"gemodel,omitempty"`
	// Trace is a file's name, and TraceDigest identifies the losses in it.
	Trace       string `json:"trace,omitempty"`
	TraceDigest string `json:"trace_digest,omitempty"`

	Recording   *channel.Trace `json:"-"`
	TraceFormat string         `json:"-"`
}

// Bursty reports whether the erasures may depend on each other.
func (c Channel) Bursty() bool { return c.Burst > 0 || c.Gemodel != nil || c.Trace != "" }

// Sweep is the parameters of many points: every combination of the four lists.
type Sweep struct {
	By   string         `json:"by"`
	K    []int          `json:"k"`
	Code []erasure.Kind `json:"code"`
	Loss []float64      `json:"loss"`
	// M has 0 for the zero-error scheme, m = ∞.
	M []int `json:"m"`
	Settings
	// Precision, if set, is the half-width of the interval over the mean at which a point stops.
	Precision float64 `json:"precision,omitempty"`
	// Shard, if set, is [i, n]: the document holds the i-th of n parts.
	Shard *[2]int `json:"shard,omitempty"`
}

// Wire is the part of Config that applies on a network.
type Wire struct {
	Address    string `json:"address,omitempty"`
	SymbolSize int    `json:"symbol_size"`
	Transport  string `json:"transport"`
	// Rate is in bits a second, and zero where the sender finds its own.
	Rate float64 `json:"rate"`
	// Timeout is in seconds.
	Timeout float64 `json:"timeout"`
	// InFlight is the bound that was asked for, and zero where the sender picks one.
	InFlight  int  `json:"in_flight"`
	NoOffload bool `json:"no_offload"`
}

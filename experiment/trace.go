package experiment

import (
	"crypto/sha256"
	"encoding/hex"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/trace"
)

// digestSize is the bytes of SHA-256 that identify a trace's losses.
const digestSize = 8

// Trace is recorded losses to replay. Each message starts at a packet drawn from the seed.
type Trace struct {
	// Name says where the losses come from, and Digest identifies them.
	Name, Digest string

	format    string
	recording *channel.Trace
}

// NewTrace keeps lost, which says for each packet whether it was lost. The name
// and the format say in documents where the losses come from.
func NewTrace(name, format string, lost []bool) *Trace {
	digest := sha256.Sum256(trace.Marshal(lost))
	return &Trace{
		Name:      name,
		Digest:    hex.EncodeToString(digest[:digestSize]),
		format:    format,
		recording: channel.NewTrace(lost),
	}
}

// LoadTrace reads a file of 0s and 1s, a table with a column named lost, or the output of ping or irtt.
func LoadTrace(path string) (*Trace, error) {
	file, err := trace.Load(path, trace.Both)
	if err != nil {
		return nil, err
	}
	return NewTrace(path, file.Format, file.Lost), nil
}

// Describe returns what the trace holds, or nil if there is no trace or only its name.
func (t *Trace) Describe() *result.Trace {
	if t == nil || t.recording == nil {
		return nil
	}
	r := t.recording
	return &result.Trace{
		Format:       t.format,
		Packets:      r.Packets(),
		Lost:         r.Lost(),
		Loss:         result.Number(r.Loss()),
		MeanBurst:    result.Number(r.MeanBurst()),
		BurstLengths: r.BurstLengths(),
		Fit:          r.Fit(),
		Flags:        modelFlags(r.Loss(), r.Fit()),
	}
}

package rx

import (
	"github.com/st-rlfc/vlsf/internal/trace"
	"github.com/st-rlfc/vlsf/proto"
)

// Bytes of bookkeeping that a footprint allows.
const (
	wordSize        = 8
	sourceOverhead  = 4
	parityOverhead  = 8
	messageOverhead = 1024
)

// span returns the most symbols between two decoding times.
func (c Config) span() int {
	if c.Transfer {
		return proto.MaxStep
	}
	span := c.Code.K
	previous := 0
	for _, n := range c.Schedule.Times {
		span = max(span, n-previous)
		previous = n
	}
	return span
}

// vectorPadding is the most by which the decoder lengthens a vector for its kernels.
const vectorPadding = 24

// Footprint bounds the bytes that one message in flight can take: its source
// symbols, as many parities with their vectors, and bookkeeping.
func (c Config) Footprint() int64 {
	k, size := int64(c.Code.K), int64(c.SymbolSize)
	vector := (k*int64(c.Code.Field.Bits()) + 63) / 64 * wordSize
	if vector > wordSize {
		vector += vectorPadding
	}
	sources := k * (size + sourceOverhead)
	parities := withSlack(k * (size + vector + parityOverhead))
	arrivals := wordSize * int64(ringWords(c.span()))
	return sources + parities + arrivals + messageOverhead
}

// FixedFootprint bounds what a run takes besides: solving and checking one
// message, and any recording with its copy.
func (c Config) FixedFootprint() int64 {
	k := int64(c.Code.K)
	bytes := k*int64(c.SymbolSize) + k*k*int64(c.Code.Field.Bits())
	if c.Record {
		bytes += withSlack(trace.MaxPackets)
	}
	return bytes
}

// withSlack adds the quarter by which a growing buffer may overshoot.
func withSlack(bytes int64) int64 { return bytes + bytes/4 }

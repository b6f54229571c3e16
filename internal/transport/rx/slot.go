package rx

import (
	"math/bits"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/trace"
	"github.com/st-rlfc/vlsf/proto"
)

// slot is one message. It outlives the message's decoder, so that a repeated
// poll gets the same answer.
type slot struct {
	number   uint64
	used     bool
	decoder  *erasure.Decoder
	arrivals arrivals
	answered int  // the latest decoding time that has its answer
	nacked   int  // the latest that was answered NACK
	fullAt   int  // the highest symbol that raised the rank
	acked    bool // whether the message was decoded
	stopped  bool // by that, or at its last decoding time
	deferred int  // the latest decoding time whose answer waits for reordered symbols
	lastLost bool // whether the symbol at answered was missing
}

// answer returns the bit for a time up to answered, or for any once acked.
func (s *slot) answer(n int) bool { return s.acked && n > s.nacked && n >= s.fullAt }

func (s *slot) open(number uint64, decoder *erasure.Decoder, span int) {
	ring := s.arrivals.ring
	if ring == nil {
		ring = make([]uint64, ringWords(span))
	}
	clear(ring)
	decoder.Reset(number)
	*s = slot{number: number, used: true, decoder: decoder, arrivals: arrivals{ring: ring}}
}

// arrivals is the set of symbols that arrived since the latest answer.
type arrivals struct {
	ring  []uint64
	count int
}

func ringWords(span int) int { return 1 << bits.Len(uint(span-1)/64) }

func (a *arrivals) locate(n int) (*uint64, uint64) {
	return &a.ring[n/64&(len(a.ring)-1)], 1 << (uint(n) % 64)
}

// add reports whether n is new.
func (a *arrivals) add(n int) bool {
	word, mask := a.locate(n)
	if *word&mask != 0 {
		return false
	}
	*word |= mask
	a.count++
	return true
}

// remove reports whether n was there.
func (a *arrivals) remove(n int) bool {
	word, mask := a.locate(n)
	if *word&mask == 0 {
		return false
	}
	*word &^= mask
	a.count--
	return true
}

func (c Config) span() int {
	if c.Transfer {
		return proto.MaxStep
	}
	span, previous := c.Code.K, 0
	for _, n := range c.Schedule.Times {
		span, previous = max(span, n-previous), n
	}
	return span
}

// Footprint bounds the bytes that one message in flight can take: its source
// symbols, as many parities with their vectors, and bookkeeping. Growing
// buffers overshoot by up to a quarter.
func (c Config) Footprint() int64 {
	k, size := int64(c.Code.K), int64(c.SymbolSize)
	parity := size + 8*((k+63)/64) + 8
	return k*(size+4) + k*parity*5/4 + 8*int64(ringWords(c.span())) + 1024
}

// FixedFootprint bounds what a run takes besides: solving and checking one
// message, and any recording with its copy.
func (c Config) FixedFootprint() int64 {
	k := int64(c.Code.K)
	bytes := k*int64(c.SymbolSize) + k*k
	if c.Record {
		bytes += trace.MaxPackets * 5 / 4
	}
	return bytes
}

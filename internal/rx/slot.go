package rx

import (
	"math/bits"

	"github.com/st-rlfc/vlsf/erasure"
)

// slot is one message. It outlives the message's decoder, so that a repeated
// poll gets the same answer.
type slot struct {
	number   uint64
	used     bool
	decoder  *erasure.Decoder
	arrivals arrivals
	answered int  // the latest decoding time that has its answer
	acked    bool // that answer
	next     int  // the decoding time after it, or 0 once the message has stopped
	lastLost bool // whether the symbol at answered was missing
	deferred bool // whether the answer for next waits for reordered symbols
}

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
	span, previous := c.Code.K, 0
	for _, n := range c.Schedule.Times {
		span, previous = max(span, n-previous), n
	}
	return span
}

// Footprint bounds the bytes that one message in flight can take: its source
// symbols, as many parities with their vectors, and bookkeeping. Growing
// buffers overshoot by up to a quarter.
func (c Config) Footprint() int {
	k := c.Code.K
	parity := c.SymbolSize + 8*((k+63)/64) + 8
	return k*(c.SymbolSize+4) + k*parity*5/4 + 8*ringWords(c.span()) + 1024
}

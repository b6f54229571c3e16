package rx

import (
	"math/bits"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
)

// slot is one message. It outlives the message's decoder, so that a repeated
// poll gets the same answer.
type slot struct {
	number     uint64
	used       bool
	decoder    *erasure.Decoder
	arrivals   arrivals
	answered   int           // the latest decoding time that has its answer
	nacked     int           // the latest that was answered NACK
	lastRaised int           // the highest symbol that raised the rank
	acked      bool          // whether the message was decoded
	stopped    bool          // by that, or at its last decoding time
	deferred   int           // the latest decoding time whose answer waits for reordered symbols
	lastLost   bool          // whether the symbol at answered was missing
	erased     int           // the symbols of its opening that were
	began      time.Duration // when the receiver first heard of it
}

func (s *slot) holds(number uint64) bool { return s.used && s.number == number }

// decodableAt reports whether symbols up to n have given full rank.
func (s *slot) decodableAt(n int) bool { return s.decoder.Full() && s.lastRaised <= n }

// answer returns the bit for a time up to answered, or for any once acked.
func (s *slot) answer(n int) bool { return s.acked && n > s.nacked && n >= s.lastRaised }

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

// ringWords returns the words that hold span bits, rounded up to a power of two.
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

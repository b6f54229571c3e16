// Package erasure implements the rateless codes of Yang and Wesel
// (arXiv:2307.14507) and their rank decoder. It has no clock and does no I/O.
//
// A message is k source symbols of equal size. Coded symbols are numbered from
// n = 1, and symbol n is the XOR of the source symbols that its vector g_n
// selects. Over the larger field it is the sum of their multiples. Both ends derive g_n from a shared seed.
package erasure

import (
	"fmt"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// Limits of a Code.
const (
	// MaxK is the largest number of source symbols in a message.
	MaxK = 4096
	// MaxDesignedK is the largest number of source symbols for a designed code.
	MaxDesignedK = 32
	// MaxParities is the most parities that a designed code may list.
	MaxParities = 128
)

// maxMessageBytes bounds the memory that an encoder or a decoder takes for one message.
const maxMessageBytes = 1 << 30

// Code is all that an encoder and a decoder must share.
type Code struct {
	Kind Kind
	// K is the number of source symbols in a message, from 1 to MaxK.
	K int
	// Seed is the common randomness.
	Seed uint64
	// Parities are a designed code's vectors, in which bit i stands for source symbol i+1.
	Parities []uint64
	// Field is that of the vectors' coefficients. A designed code is binary.
	Field Field
}

// Validate reports why c is not a usable code, or nil.
func (c Code) Validate() error {
	if !c.Kind.known() {
		return fmt.Errorf("unknown %v", c.Kind)
	}
	if c.K < 1 || c.K > MaxK {
		return fmt.Errorf("k is %d, but must be from 1 to %d", c.K, MaxK)
	}
	switch {
	case c.Field > GF256:
		return fmt.Errorf("unknown field %d", uint8(c.Field))
	case c.Field == GF256 && c.Kind.TakesParities():
		return fmt.Errorf("a %v code is binary: over the field of 256 elements, use %v", c.Kind, STRLFC)
	case c.Field == GF256 && c.K > MaxK256:
		return fmt.Errorf("k is %d, but the limit over the field of 256 elements is %d: above that, "+
			"the binary field is within 0.2%% of it", c.K, MaxK256)
	case !c.Kind.TakesParities() && len(c.Parities) > 0:
		return fmt.Errorf("the code %v takes no parities", c.Kind)
	case c.K > kinds[c.Kind].maxK:
		return fmt.Errorf("k is %d, but the limit for a %v code is %d: above that, use %v",
			c.K, c.Kind, kinds[c.Kind].maxK, STRLFC)
	case len(c.Parities) > MaxParities:
		return fmt.Errorf("there are %d parities, but the limit is %d", len(c.Parities), MaxParities)
	}
	for i, g := range c.Parities {
		if g == 0 || g>>c.K != 0 {
			return fmt.Errorf("parity %d is %d, but must be from 1 to 2^%d − 1", i+1, g, c.K)
		}
	}
	return nil
}

// Sources returns how many of a message's first symbols are source symbols.
func (c Code) Sources() int {
	if !c.Kind.Systematic() {
		return 0
	}
	return c.K
}

// Vector returns g_n of a message, for n ≥ 1. Bit i%64 of word i/64 stands for
// source symbol i+1. Over GF256, byte i%8 of word i/8 does, from the least significant on.
func (c Code) Vector(message uint64, n int) []uint64 {
	g := make([]uint64, c.words())
	c.vector(g, c.key(message), n)
	return g
}

// Terminated reports whether Polyanskiy's early termination, with probability
// epsilon, stops a message before its first symbol.
func (c Code) Terminated(message uint64, epsilon float64) bool {
	return epsilon > 0 && prf.ForMessage(c.Seed, prf.Termination, message).Bit(0, prf.ChanceOf(epsilon)) == 1
}

// words returns the length of a vector in 64-bit words.
func (c *Code) words() int { return wordsFor(c.K * c.Field.Bits()) }

// lastMask has the bits of a vector's last word that stand for source symbols.
func (c *Code) lastMask() uint64 { return ^uint64(0) >> (uint(-c.K*c.Field.Bits()) % 64) }

func (c *Code) key(message uint64) prf.Key { return prf.ForMessage(c.Seed, prf.Vectors, message) }

// vector overwrites g with g_n. A draw of zero is rejected, and the next words
// of the same sequence are tried.
func (c *Code) vector(g []uint64, message prf.Key, n int) {
	if n <= c.Sources() {
		clear(g)
		flipBit(g, (n-1)*c.Field.Bits())
		return
	}
	if len(g) == 1 {
		g[0] = c.parityWord(message, n)
		return
	}
	key := message.Child(uint64(n))
	for next := uint64(0); ; next += uint64(len(g)) {
		for w := range g {
			g[w] = key.Word(next + uint64(w))
		}
		g[len(g)-1] &= c.lastMask()
		if !isZero(g) {
			return
		}
	}
}

// parityWord returns g_n of a parity that fits one word.
func (c *Code) parityWord(message prf.Key, n int) (g uint64) {
	if i := uint(n - c.K - 1); i < uint(len(c.Parities)) { // For n ≤ k, i wraps around and is too large.
		return c.Parities[i]
	}
	key := message.Child(uint64(n))
	for i := uint64(0); g == 0; i++ {
		g = key.Word(i) & c.lastMask()
	}
	return g
}

func validateWithSymbolSize(c Code, symbolSize int) error {
	if err := c.Validate(); err != nil {
		return err
	}
	largest := maxMessageBytes / c.K
	if symbolSize < 1 || symbolSize > largest {
		return fmt.Errorf("the symbol size is %d bytes, but must be from 1 to %d at k = %d", symbolSize, largest, c.K)
	}
	return nil
}

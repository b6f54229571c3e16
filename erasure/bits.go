package erasure

import (
	"crypto/subtle"
	"math/bits"
	"slices"
	"unsafe"
)

// lowestBit returns the index of v's first set bit, or -1 if v is zero.
func lowestBit(v []uint64) int {
	for w, word := range v {
		if word != 0 {
			return w*64 + bits.TrailingZeros64(word)
		}
	}
	return -1
}

func bit(v []uint64, i int) uint64 { return v[uint(i)/64] >> (uint(i) % 64) & 1 }

func flipBit(v []uint64, i int) { v[uint(i)/64] ^= 1 << (uint(i) % 64) }

// maxLoopWords is the longest vector that xorWords adds in a plain loop. Above
// it, SIMD makes up for the cost of a call.
const maxLoopWords = 12

// xorWords adds to dst as many words of src as dst has.
func xorWords(dst, src []uint64) {
	src = src[:len(dst)]
	if len(dst) > maxLoopWords {
		subtle.XORBytes(asBytes(dst), asBytes(dst), asBytes(src))
		return
	}
	for i := range dst {
		dst[i] ^= src[i]
	}
}

func asBytes(v []uint64) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), 8*len(v)) }

// resized returns s with length n and unspecified contents, reusing its array if it can.
func resized[T byte | uint64](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

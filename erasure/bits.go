package erasure

import (
	"crypto/subtle"
	"math/bits"
	"slices"
	"unsafe"
)

func isZero(v []uint64) bool {
	return !slices.ContainsFunc(v, func(word uint64) bool { return word != 0 })
}

func wordsFor(bits int) int { return (bits + 63) / 64 }

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

func bit(v []uint64, i int) uint64 { return v[uint(i)/64] >> (uint(i) % 64) & 1 }

func flipBit(v []uint64, i int) { v[uint(i)/64] ^= 1 << (uint(i) % 64) }

// appendUnset appends the indices below n of the bits that are not set.
func appendUnset(indices []int, v []uint64, n int) []int {
	for w, word := range v {
		for unset := ^word; unset != 0 && 64*w+bits.TrailingZeros64(unset) < n; unset &= unset - 1 {
			indices = append(indices, 64*w+bits.TrailingZeros64(unset))
		}
	}
	return indices
}

// gatherBits overwrites dst with the bits of v at the given rising indices, and then zeros.
func gatherBits(dst, v []uint64, indices []int) {
	clear(dst)
	for w := 0; len(indices) > 0; w++ {
		count := min(len(indices), 64)
		if first := indices[0]; first%64 == 0 && indices[count-1] == first+63 && count == 64 {
			dst[w] = v[first/64]
		} else {
			dst[w] = gatherWord(v, indices[:count])
		}
		indices = indices[count:]
	}
}

// gatherWord fills two halves side by side, so that neither waits for its own last shift.
func gatherWord(v []uint64, indices []int) uint64 {
	half := len(indices) / 2
	var low, high uint64
	if len(indices)%2 == 1 {
		high = bit(v, indices[2*half])
	}
	for j := half - 1; j >= 0; j-- {
		low = low<<1 | bit(v, indices[j])
		high = high<<1 | bit(v, indices[half+j])
	}
	return high<<half | low
}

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
func resized[T bool | byte | uint64](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

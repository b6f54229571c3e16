package xor

import (
	"crypto/subtle"
	"math/bits"
)

// kernel is one way to add up symbols.
type kernel struct {
	name string
	// sum sets width bytes at dst to the XOR of those at src + i·stride for each
	// set bit i of mask, which is not zero. With add, dst is a term too.
	sum func(dst, src *byte, stride int, mask uint64, width int, add bool)
	// unit is the power of two of which width must be a multiple. It is 0 if sum is nil.
	unit int
	// fourRussians is nil if the kernel has no tables.
	fourRussians *fourRussians
}

var portable = kernel{name: "portable"}

// best is the fastest kernel that this processor has.
var best = kernels()[0]

// Unit is a length in bytes whose multiples every kernel adds at full speed.
const Unit = 32

// AddTerms adds to dst the bytes at src + i·stride, for each set bit i of mask.
func AddTerms(dst, src []byte, stride int, mask uint64) { best.apply(dst, src, stride, mask, true) }

// apply is sum for slices, of any length and with any mask. Portable code does what is left after whole units.
func (k *kernel) apply(dst, src []byte, stride int, mask uint64, add bool) {
	if mask != 0 {
		_ = src[(bits.Len64(mask)-1)*stride:][:len(dst)] // The kernels check no bounds.
		if width := len(dst) & -k.unit; width > 0 {      // rounded down to whole units
			k.sum(&dst[0], &src[0], stride, mask, width, add)
			dst, src = dst[width:], src[width:]
		}
	}
	if len(dst) == 0 {
		return
	}
	if !add {
		clear(dst)
	}
	for ; mask != 0; mask &= mask - 1 {
		subtle.XORBytes(dst, dst, src[bits.TrailingZeros64(mask)*stride:][:len(dst)])
	}
}

// Package gf256 computes with symbols over the field of 256 elements, modulo x⁸ + x⁴ + x³ + x² + 1.
package gf256

import "github.com/klauspost/reedsolomon"

var kernels reedsolomon.LowLevel

// Inverse returns 1/c, for c other than zero.
func Inverse(c byte) byte { return reedsolomon.Inv(c) }

// AddMultiple adds c times src to dst, which is as long.
func AddMultiple(dst []byte, c byte, src []byte) {
	if c != 0 {
		kernels.GalMulSliceXor(c, src, dst)
	}
}

// SetMultiple overwrites dst with c times src, which is as long and may be the same.
func SetMultiple(dst []byte, c byte, src []byte) { kernels.GalMulSlice(c, src, dst) }

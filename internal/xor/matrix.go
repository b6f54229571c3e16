// Package xor multiplies a bit matrix by a column of symbols over GF(2).
package xor

import (
	"crypto/subtle"
	"math/bits"
)

// Product describes dst = matrix · src, where each element of src and dst is a
// symbol of Size bytes.
type Product struct {
	Dst, Src []byte
	Size     int
	// Matrix holds one row of Words words for each symbol to compute. Bit i of
	// a row selects symbol i of Src.
	Matrix []uint64
	Words  int
	// Targets, if set, gives the position in Dst of each row's symbol.
	Targets []int
	// Add keeps what Dst holds as a term of each sum.
	Add bool
}

// Workspace holds the scratch memory of Multiply. The zero value is ready.
type Workspace struct{}

// Multiply overwrites the targets in p.Dst, which must not overlap p.Src.
func (*Workspace) Multiply(p Product) {
	for r := range len(p.Matrix) / p.Words {
		at := r
		if p.Targets != nil {
			at = p.Targets[r]
		}
		dst := p.Dst[at*p.Size:][:p.Size]
		if !p.Add {
			clear(dst)
		}
		for w, word := range p.Matrix[r*p.Words:][:p.Words] {
			for ; word != 0; word &= word - 1 {
				subtle.XORBytes(dst, dst, p.Src[(w*64+bits.TrailingZeros64(word))*p.Size:][:p.Size])
			}
		}
	}
}

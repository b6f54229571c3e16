package design

import (
	"math/bits"

	"github.com/st-rlfc/vlsf/erasure"
)

// dot returns the inner product of two vectors over GF(2).
func dot(a, b uint32) uint32 { return uint32(bits.OnesCount32(a&b) & 1) }

// nullSpace holds the vectors u with g·u = 0 for every g that the receiver has.
// A new parity g raises the rank exactly if g·u = 1 for one of them.
type nullSpace struct {
	basis     [erasure.MaxDesignedK]uint32
	dimension int // k − rank
}

// receive shrinks the space to the members with g·u = 0. The first basis vector
// with g·u = 1 is added to each later one that has it too, and then removed.
func (n *nullSpace) receive(g uint32) {
	var pivot uint32
	pivotAt := -1
	for i, u := range n.basis[:n.dimension] {
		product := dot(g, u)
		if pivotAt >= 0 {
			n.basis[i] ^= pivot & -product // −product is all ones or zero, which saves a branch.
		} else if product == 1 {
			pivot, pivotAt = u, i
		}
	}
	if pivotAt >= 0 {
		n.dimension--
		n.basis[pivotAt] = n.basis[n.dimension]
	}
}

package erasure

import (
	"math/bits"

	"github.com/st-rlfc/vlsf/internal/kernel/xor"
)

// inverter inverts a binary matrix by Gauss–Jordan elimination, 64 columns at a time. It inverts
// a square block of those columns bit by bit, and then does the rest as two matrix products.
type inverter struct {
	system []uint64 // rows of width words
	width  int
	block  []blockRow
	masks  []uint64 // the matrix of a product
	pivots []uint64 // the rows that turn the block into the identity
	work   xor.Workspace
}

// blockRow is one word of a row, and the set of the block's rows whose sum it is.
type blockRow struct{ word, terms uint64 }

// invert takes the rows of an invertible matrix, each followed by that row of the
// identity, in halves of so many words. It overwrites them, and appends the inverse.
func (v *inverter) invert(inverse, system []uint64, half int) []uint64 {
	v.system, v.width = system, 2*half
	rows := len(system) / v.width
	if half == 1 {
		v.invertBlock(0, rows)
		return append(inverse, v.masks...)
	}
	for w := range half {
		v.eliminate(w, min(64, rows-64*w))
	}
	for i := range rows {
		inverse = append(inverse, v.row(i)[half:]...)
	}
	return inverse
}

func (v *inverter) row(i int) []uint64 { return v.system[i*v.width:][:v.width] }

// eliminate turns so many columns of word w into those of the identity.
func (v *inverter) eliminate(w, columns int) {
	v.chooseBlock(w, columns)
	v.invertBlock(w, columns)
	block := v.system[64*w*v.width:][:columns*v.width]
	v.pivots = resized(v.pivots, len(block))
	product := xor.Product{Dst: asBytes(v.pivots), Src: asBytes(block), Size: 8 * v.width, Matrix: v.masks, Words: 1}
	v.work.Multiply(product)

	// A row's own word now says which of the pivot rows clear it.
	v.masks = v.masks[:0]
	for at := w; at < len(v.system); at += v.width {
		v.masks = append(v.masks, v.system[at])
	}
	product.Dst, product.Src = asBytes(v.system), asBytes(v.pivots)
	product.Matrix = v.masks
	product.Add = true
	v.work.Multiply(product)
	copy(block, v.pivots)
}

// chooseBlock swaps rows until so many from row 64w on are independent in word w.
func (v *inverter) chooseBlock(w, columns int) {
	chosen := wordEchelon(v.masks[:0])
	for candidate := 64 * w; len(chosen) < columns; candidate++ {
		place := 64*w + len(chosen)
		if chosen.add(v.row(candidate)[w]) && candidate != place {
			a, b := v.row(place), v.row(candidate)
			for i := range a {
				a[i], b[i] = b[i], a[i]
			}
		}
	}
	v.masks = chosen
}

// invertBlock leaves in masks the inverse of word w of so many rows from row 64w on.
func (v *inverter) invertBlock(w, rows int) {
	v.block = v.block[:0]
	for i := range rows {
		v.block = append(v.block, blockRow{word: v.row(64*w + i)[w], terms: 1 << i})
	}
	for own := range v.block {
		pivot := v.block[own]
		shift := uint(bits.TrailingZeros64(pivot.word)) % 64
		for i := range v.block {
			row := &v.block[i]
			mask := -(row.word >> shift & 1) // A branch would be mispredicted half of the time.
			row.word ^= pivot.word & mask
			row.terms ^= pivot.terms & mask
		}
		v.block[own] = pivot
	}
	v.masks = resized(v.masks, rows)
	for _, row := range v.block {
		v.masks[bits.TrailingZeros64(row.word)] = row.terms
	}
}

package theory

import "math/bits"

// span is a subspace of GF(2)^8 in reduced echelon form. Byte i is the row whose
// pivot, its lowest set bit, is i. It is zero if there is no such row.
type span uint64

const (
	lowBitOfEachRow = 0x0101010101010101
	pivotOfEachRow  = 0x8040201008040201 // bit i of byte i
)

// with returns the span with a vector added.
func (s span) with(g uint8) span {
	reduced := g
	for rest := g; rest != 0; rest &= rest - 1 {
		reduced ^= uint8(s >> (8 * bits.TrailingZeros8(rest)))
	}
	if reduced == 0 {
		return s
	}
	// One multiplication adds the new row to every row that has its pivot set.
	pivot := bits.TrailingZeros8(reduced)
	rowsToClear := s >> pivot & lowBitOfEachRow
	s ^= rowsToClear * span(reduced)
	return s | span(reduced)<<(8*pivot)
}

func (s span) rank() int { return bits.OnesCount64(uint64(s) & pivotOfEachRow) }

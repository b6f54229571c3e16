package erasure

import (
	"math/bits"

	"github.com/st-rlfc/vlsf/internal/kernel/xor"
)

// unitWords is the multiple to which long rows are padded, so that the kernels add them at full speed.
const unitWords = xor.Unit / 8

// wordEchelon is independent binary vectors of one word. A row's pivot is its lowest set bit,
// and no row has the pivot of an earlier one set.
type wordEchelon []uint64

// add keeps v, and reports true, unless it lies in the span of the rows.
func (e *wordEchelon) add(v uint64) bool {
	for _, row := range *e {
		pivotBit := row & -row
		_, hit := bits.Sub64(0, v&pivotBit, 0) // 1 if v has the bit and 0 if not, without a branch
		v ^= row & -hit
	}
	if v == 0 {
		return false
	}
	*e = append(*e, v)
	return true
}

// bitEchelon is independent binary vectors of any length. A row's pivot is its lowest set bit. The rows
// whose pivots lie in one word have none of each other's pivots set, so that they can be added all at once.
type bitEchelon struct {
	width  int      // of a row, in words
	pivots []uint64 // the set of columns that are a row's pivot
	rows   []uint64 // by pivot; the other rows hold stale words
	vector []uint64 // the next one to add
}

func (e *bitEchelon) reset(columns int) {
	e.width = roundUp(wordsFor(columns), unitWords)
	e.pivots = resized(e.pivots, e.width)
	e.rows = resized(e.rows, columns*e.width)
	e.vector = resized(e.vector, e.width)
	clear(e.pivots)
}

// add keeps e.vector, and reports true, unless it lies in the span of the rows.
func (e *bitEchelon) add() bool {
	v := e.vector
	for w, pivots := range e.pivots {
		from := w &^ (unitWords - 1) // The words before w are zero in v and in these rows.
		if hits := v[w] & pivots; hits != 0 {
			xor.AddTerms(asBytes(v[from:]), asBytes(e.rows[64*w*e.width+from:]), 8*e.width, hits)
		}
		if v[w] != 0 {
			e.insert(w, bits.TrailingZeros64(v[w]))
			return true
		}
	}
	return false
}

// insert makes e.vector the row whose pivot is a bit of word w.
func (e *bitEchelon) insert(w, pivot int) {
	row := func(bit int) []uint64 { return e.rows[(64*w+bit)*e.width:][:e.width] }
	var hits uint64
	for others := e.pivots[w]; others != 0; others &= others - 1 {
		other := bits.TrailingZeros64(others)
		hits |= row(other)[w] >> pivot & 1 << other
	}
	for ; hits != 0; hits &= hits - 1 {
		xorWords(row(bits.TrailingZeros64(hits))[w:], e.vector[w:])
	}
	copy(row(pivot), e.vector)
	e.pivots[w] |= 1 << pivot
}

package erasure

import (
	"math/bits"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// Rank tracks the rank of the vectors that have arrived for one message,
// without their payloads. It is not safe for concurrent use.
type Rank struct {
	code  Code
	key   prf.Key
	value int

	// Column i stands for source symbol i+1. A row's pivot is its lowest set bit.
	known  []uint64 // the set of source symbols that arrived; their columns count as zero in every row
	pivots []uint64 // the set of columns that are a row's pivot
	rows   []uint64 // the parities' vectors in echelon form, end to end
	rowAt  []int32  // by pivot, where its row starts in rows
	work   []uint64 // the vector that is being reduced
}

// NewRank returns a tracker that is ready for message 0.
func NewRank(code Code) (*Rank, error) {
	if err := code.Validate(); err != nil {
		return nil, err
	}
	words := code.words()
	vectors := make([]uint64, 3*words) // One allocation serves all three.
	r := &Rank{
		code:   code,
		known:  vectors[:words],
		pivots: vectors[words : 2*words],
		work:   vectors[2*words:],
		rowAt:  make([]int32, code.K),
	}
	r.Reset(0)
	return r, nil
}

// Reset forgets all symbols and turns to the given message.
func (r *Rank) Reset(message uint64) {
	r.key = r.code.key(message)
	r.value = 0
	r.rows = r.rows[:0]
	clear(r.known)
	clear(r.pivots)
}

// Value returns the rank.
func (r *Rank) Value() int { return r.value }

// Full reports whether the rank has reached k.
func (r *Rank) Full() bool { return r.value == r.code.K }

// Add notes that symbol n ≥ 1 arrived, and reports whether it raised the rank.
// Symbols may come in any order and more than once.
func (r *Rank) Add(n int) bool {
	if r.Full() {
		return false
	}
	if n <= r.code.Sources() {
		return r.addSource(n - 1)
	}
	if len(r.work) == 1 {
		return r.addOneWordParity(n)
	}
	r.code.vector(r.work, r.key, n)
	pivot := r.reduce()
	if pivot < 0 {
		return false
	}
	r.addPivot(pivot, int32(len(r.rows)))
	r.rows = append(r.rows, r.work...)
	return true
}

// AddAll is Add for symbol first + i, for each set bit i of arrived, in order. It
// stops at the symbol that completes the rank and returns that, or else 0.
func (r *Rank) AddAll(first int, arrived uint64) int {
	// Until a parity is stored, a whole word of source symbols can be added at once.
	startsWord := first%64 == 1
	last := first + bits.Len64(arrived) - 1
	if startsWord && len(r.rows) == 0 && arrived != 0 && last <= r.code.Sources() {
		known := &r.known[first/64]
		fresh := arrived &^ *known
		*known |= fresh
		r.value += bits.OnesCount64(fresh)
		if fresh != 0 && r.Full() {
			return first + bits.Len64(fresh) - 1
		}
		return 0
	}
	for ; arrived != 0; arrived &= arrived - 1 {
		n := first + bits.TrailingZeros64(arrived)
		if r.Add(n) && r.Full() {
			return n
		}
	}
	return 0
}

// addOneWordParity is Add for a parity when k ≤ 64, with the vector in a register.
func (r *Rank) addOneWordParity(n int) bool {
	v := r.code.parityWord(r.key, n)
	// No row has the pivot of an earlier row set, so one pass in order clears every pivot of v.
	for _, row := range r.rows {
		pivotBit := row & -row
		_, hit := bits.Sub64(0, v&pivotBit, 0) // 1 if v has the bit and 0 if not, without a branch
		v ^= row & -hit
	}
	// movePivot can break that order, and so leave pivots for this loop.
	pivots := r.pivots[0]
	for v&pivots != 0 {
		v ^= r.rows[r.rowAt[bits.TrailingZeros64(v&pivots)]]
	}
	v &^= r.known[0]
	if v == 0 {
		return false
	}
	r.addPivot(bits.TrailingZeros64(v), int32(len(r.rows)))
	r.rows = append(r.rows, v)
	return true
}

func (r *Rank) addSource(column int) bool {
	if bit(r.known, column) == 1 {
		return false
	}
	if bit(r.pivots, column) == 0 {
		r.value++
	} else if moved := r.movePivot(column); !moved {
		return false
	}
	flipBit(r.known, column)
	return true
}

// movePivot handles a source symbol that arrives when its column is already a
// row's pivot. It gives that row another pivot, which raises the rank. It reports
// false, and changes nothing, if the symbol lies in the span already.
func (r *Rank) movePivot(column int) bool {
	at := r.rowAt[column]
	copy(r.work, r.rows[at:])
	flipBit(r.work, column)
	pivot := r.reduce()
	if pivot < 0 {
		return false
	}
	flipBit(r.pivots, column)
	r.addPivot(pivot, at)
	copy(r.rows[at:], r.work)
	return true
}

// addPivot records the pivot of the row that starts at rows[at], and raises the rank.
func (r *Rank) addPivot(pivot int, at int32) {
	flipBit(r.pivots, pivot)
	r.rowAt[pivot] = at
	r.value++
}

// reduce clears the pivot and known columns of r.work, and returns its lowest
// remaining bit, or -1 if it lay in the span.
func (r *Rank) reduce() int {
	v := r.work
	for w, pivots := range r.pivots {
		for v[w]&pivots != 0 {
			at := r.rowAt[w*64+bits.TrailingZeros64(v[w]&pivots)]
			xorWords(v[w:], r.rows[int(at)+w:])
		}
		v[w] &^= r.known[w]
	}
	return lowestBit(v)
}

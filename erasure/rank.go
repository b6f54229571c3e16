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

	known  []uint64 // source symbols that arrived; their columns count as zero in every row
	pivots []uint64 // columns that lead a row
	rows   []uint64 // parities in echelon form, each led by its lowest bit
	rowAt  []int32  // for each pivot, where its row starts in rows
	work   []uint64
}

// NewRank returns a tracker that is ready for message 0.
func NewRank(code Code) (*Rank, error) {
	if err := code.Validate(); err != nil {
		return nil, err
	}
	w := code.words()
	masks := make([]uint64, 3*w)
	r := &Rank{code: code, known: masks[:w], pivots: masks[w : 2*w], work: masks[2*w:], rowAt: make([]int32, code.K)}
	r.Reset(0)
	return r, nil
}

// Reset forgets all symbols and turns to the given message.
func (r *Rank) Reset(message uint64) {
	r.key, r.value, r.rows = r.code.key(message), 0, r.rows[:0]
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
		return r.addWord(n)
	}
	r.code.vector(r.work, r.key, n)
	pivot := r.reduce()
	if pivot < 0 {
		return false
	}
	r.lead(pivot, int32(len(r.rows)))
	r.rows = append(r.rows, r.work...)
	return true
}

// AddAll is Add for symbol first + i, for each set bit i of arrived, in order. It
// stops at the symbol that completes the rank and returns that, or else 0.
func (r *Rank) AddAll(first int, arrived uint64) int {
	if first%64 == 1 && len(r.rows) == 0 && arrived != 0 && first+bits.Len64(arrived)-1 <= r.code.Sources() {
		known := &r.known[first/64]
		fresh := arrived &^ *known
		*known |= fresh
		if r.value += bits.OnesCount64(fresh); fresh != 0 && r.Full() {
			return first + bits.Len64(fresh) - 1
		}
		return 0
	}
	for ; arrived != 0; arrived &= arrived - 1 {
		if n := first + bits.TrailingZeros64(arrived); r.Add(n) && r.Full() {
			return n
		}
	}
	return 0
}

// addWord is Add for a parity when k ≤ 64, with the vector in a register.
func (r *Rank) addWord(n int) bool {
	v := r.code.parityWord(r.key, n)
	// Each row is clear of the pivots before it, so one pass without a branch does nearly all.
	for _, row := range r.rows {
		_, hit := bits.Sub64(0, v&(row&-row), 0)
		v ^= row & -hit
	}
	for pivots := r.pivots[0]; v&pivots != 0; { // only after movePivot
		v ^= r.rows[r.rowAt[bits.TrailingZeros64(v&pivots)]]
	}
	if v &^= r.known[0]; v == 0 {
		return false
	}
	r.lead(bits.TrailingZeros64(v), int32(len(r.rows)))
	r.rows = append(r.rows, v)
	return true
}

func (r *Rank) addSource(column int) bool {
	switch {
	case bit(r.known, column) == 1:
		return false
	case bit(r.pivots, column) == 0:
		r.value++
	case !r.movePivot(column):
		return false
	}
	flipBit(r.known, column)
	return true
}

// movePivot frees a column for a source symbol that a parity overtook. It
// fails if the parities already determine that symbol.
func (r *Rank) movePivot(column int) bool {
	at := r.rowAt[column]
	copy(r.work, r.rows[at:])
	flipBit(r.work, column)
	pivot := r.reduce()
	if pivot < 0 {
		return false
	}
	flipBit(r.pivots, column)
	r.lead(pivot, at)
	copy(r.rows[at:], r.work)
	return true
}

func (r *Rank) lead(pivot int, at int32) {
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

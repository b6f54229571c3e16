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

	// Column i stands for source symbol i+1.
	known []uint64 // the set of source symbols that arrived and raised the rank
	// The first parity opens the system: the vectors from then on, on the columns that were unknown then.
	opened  bool
	columns []int // those columns, unless the whole vector fits a word
	// The system is in one of these, by its field and its length.
	word  wordEchelon
	bits  bitEchelon
	bytes byteEchelon

	openWord uint64   // the set of the system's columns, if the whole vector fits a word
	vector   []uint64 // of the latest parity
}

// NewRank returns a tracker that is ready for message 0.
func NewRank(code Code) (*Rank, error) {
	if err := code.Validate(); err != nil {
		return nil, err
	}
	words := wordsFor(code.K)
	vectors := make([]uint64, words+code.words()) // One allocation serves both.
	r := &Rank{code: code, known: vectors[:words], vector: vectors[words:]}
	r.Reset(0)
	return r, nil
}

// Reset forgets all symbols and turns to the given message.
func (r *Rank) Reset(message uint64) {
	r.key = r.code.key(message)
	r.value = 0
	r.opened = false
	clear(r.known)
}

// Value returns the rank.
func (r *Rank) Value() int { return r.value }

// Full reports whether the rank has reached k.
func (r *Rank) Full() bool { return r.value == r.code.K }

// Add notes that symbol n ≥ 1 arrived, and reports whether it raised the rank.
// Symbols may come in any order and more than once.
func (r *Rank) Add(n int) bool {
	var raised bool
	switch {
	case r.Full():
	case n <= r.code.Sources():
		raised = r.addSource(n - 1)
	case r.fitsWord(): // A simulation spends its time here.
		r.open()
		raised = r.word.add(r.code.parityWord(r.key, n) & r.openWord)
	default:
		r.open()
		r.code.vector(r.vector, r.key, n)
		raised = r.addVector()
	}
	if raised {
		r.value++
	}
	return raised
}

// AddAll is Add for symbol first + i, for each set bit i of arrived, in order. It
// stops at the symbol that completes the rank and returns that, or else 0.
func (r *Rank) AddAll(first int, arrived uint64) int {
	// Until a parity arrives, a whole word of source symbols can be added at once.
	startsWord := first%64 == 1
	last := first + bits.Len64(arrived) - 1
	if startsWord && !r.opened && arrived != 0 && last <= r.code.Sources() {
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

// fitsWord reports whether a whole vector does. It then stays in a register.
func (r *Rank) fitsWord() bool { return r.code.Field == GF2 && r.code.K <= 64 }

func (r *Rank) addSource(column int) bool {
	if bit(r.known, column) == 1 {
		return false
	}
	if r.opened {
		r.code.vector(r.vector, r.key, column+1)
		if !r.addVector() {
			return false
		}
	}
	flipBit(r.known, column)
	return true
}

func (r *Rank) open() {
	if !r.opened {
		r.startSystem()
	}
}

func (r *Rank) startSystem() {
	r.opened = true
	r.word = r.word[:0]
	if r.fitsWord() {
		r.openWord = ^r.known[0]
		return
	}
	r.columns = appendUnset(r.columns[:0], r.known, r.code.K)
	switch {
	case r.code.Field == GF256:
		r.bytes.reset(len(r.columns))
	case len(r.columns) > 64:
		r.bits.reset(len(r.columns))
	}
}

// addVector adds r.vector to the system, and reports whether it was independent.
func (r *Rank) addVector() bool {
	switch {
	case r.fitsWord():
		return r.word.add(r.vector[0] & r.openWord)
	case r.code.Field == GF256:
		gatherBytes(r.bytes.vector, r.vector, r.columns)
		return r.bytes.add()
	case len(r.columns) > 64:
		gatherBits(r.bits.vector, r.vector, r.columns)
		return r.bits.add()
	}
	var word [1]uint64
	gatherBits(word[:], r.vector, r.columns)
	return r.word.add(word[0])
}

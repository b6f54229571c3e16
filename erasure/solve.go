package erasure

import (
	"sync"

	"github.com/st-rlfc/vlsf/internal/kernel/xor"
)

// solvers shares scratch memory among the thousands of decoders of a run.
var solvers = sync.Pool{New: func() any { return new(solver) }}

// solver finds the e missing source symbols from e independent parities. It
// inverts the e×e system on bits alone, so that the payloads are touched by
// just two matrix products.
type solver struct {
	missing []int // the columns of the missing source symbols
	// Each of these matrices has e rows, end to end.
	known   []uint64 // each parity's vector, on the known columns
	system  []uint64 // each parity's vector on the missing columns, then a row of the identity
	inverse []uint64
	work    xor.Workspace
}

// solve writes the missing source symbols into d.source. It overwrites d.parities.
func (s *solver) solve(d *Decoder) {
	half := (len(d.parityNumbers) + 63) / 64 // words in each half of a row of system
	s.buildSystem(d.rank, d.parityNumbers, half)
	s.invert(half)
	// Take the known source symbols out of the parities.
	s.work.Multiply(xor.Product{
		Dst:    d.parities,
		Src:    d.source,
		Size:   d.size,
		Matrix: s.known,
		Words:  len(d.rank.known),
		Add:    true,
	})
	// What is left of them depends on the missing symbols alone.
	s.work.Multiply(xor.Product{
		Dst:     d.source,
		Src:     d.parities,
		Size:    d.size,
		Matrix:  s.inverse,
		Words:   half,
		Targets: s.missing,
	})
}

// buildSystem fills missing, known and system for the parities with the given numbers.
func (s *solver) buildSystem(r *Rank, numbers []int, half int) {
	s.missing = s.missing[:0]
	for column := range r.code.K {
		if bit(r.known, column) == 0 {
			s.missing = append(s.missing, column)
		}
	}
	words := len(r.known)
	s.known = resized(s.known, len(numbers)*words)
	s.system = resized(s.system, len(numbers)*2*half)
	clear(s.system)
	for i, n := range numbers {
		g := s.known[i*words:][:words]
		row := s.system[i*2*half:][:2*half]
		r.code.vector(g, r.key, n)
		// Bit j of row is bit missing[j] of g. Shifting the bits in from the top keeps the word in a register.
		var word uint64
		for j, column := range s.missing {
			word = word>>1 | bit(g, column)<<63
			if j%64 == 63 || j == len(s.missing)-1 {
				row[j/64] = word >> (63 - uint(j)%64)
				word = 0
			}
		}
		flipBit(row[half:], i)
		for w := range g {
			g[w] &= r.known[w]
		}
	}
}

// invert runs Gauss–Jordan elimination on system and leaves its right half in inverse.
func (s *solver) invert(half int) {
	e := len(s.missing)
	width := 2 * half
	row := func(i int) []uint64 { return s.system[i*width:][:width] }
	for column := range e {
		pivot := row(column)
		for below := column + 1; bit(pivot, column) == 0; below++ {
			if bit(row(below), column) == 1 {
				xorWords(pivot, row(below))
			}
		}
		s.eliminate(column, width)
	}
	s.inverse = s.inverse[:0]
	for i := range e {
		s.inverse = append(s.inverse, row(i)[half:]...)
	}
}

// eliminate adds the pivot's row to every other row that has the column set. Rows of
// 2 or 4 words use a mask in place of a branch, which would be mispredicted half of
// the time. That clears the pivot's own row too, so it is written back afterwards.
func (s *solver) eliminate(column, width int) {
	pivot := s.system[column*width:][:width]
	w, shift := column/64, uint(column)%64
	switch width {
	case 2:
		a, b := pivot[0], pivot[1]
		for rest := s.system; len(rest) >= 2; rest = rest[2:] {
			mask := -(rest[0] >> shift & 1)
			rest[0], rest[1] = rest[0]^a&mask, rest[1]^b&mask
		}
		pivot[0], pivot[1] = a, b
	case 4:
		a, b, c, d := pivot[0], pivot[1], pivot[2], pivot[3]
		for rest := s.system; len(rest) >= 4; rest = rest[4:] {
			mask := -(rest[w&1] >> shift & 1) // w is 0 or 1; saying so saves a bounds check.
			rest[0], rest[1], rest[2], rest[3] = rest[0]^a&mask, rest[1]^b&mask, rest[2]^c&mask, rest[3]^d&mask
		}
		pivot[0], pivot[1], pivot[2], pivot[3] = a, b, c, d
	default:
		for at := 0; at < len(s.system); at += width {
			isPivotRow := at == column*width
			if !isPivotRow && s.system[at+w]>>shift&1 == 1 {
				xorWords(s.system[at+w:at+width], pivot[w:])
			}
		}
	}
}

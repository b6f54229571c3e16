package erasure

import (
	"sync"

	"github.com/st-rlfc/vlsf/internal/xor"
)

// solvers shares scratch memory among the thousands of decoders of a run.
var solvers = sync.Pool{New: func() any { return new(solver) }}

// solver finds the e missing source symbols from e independent parities. It
// inverts the e×e system on bits alone, so that the payloads are touched by
// just two matrix products.
type solver struct {
	missing []int
	known   []uint64 // each parity's vector, on the known columns
	system  []uint64 // each parity's vector on the missing columns, then a row of the identity
	inverse []uint64
	work    xor.Workspace
}

func (s *solver) solve(d *Decoder) {
	half := (len(d.numbers) + 63) / 64
	s.split(d.rank, d.numbers, half)
	s.invert(half)
	s.work.Multiply(xor.Product{Dst: d.parity, Src: d.source, Size: d.size, Matrix: s.known, Words: len(d.rank.known), Add: true})
	s.work.Multiply(xor.Product{Dst: d.source, Src: d.parity, Size: d.size, Matrix: s.inverse, Words: half, Targets: s.missing})
}

// split fills missing, known and system. Each half of a system row has half words.
func (s *solver) split(r *Rank, numbers []int, half int) {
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
		g, row := s.known[i*words:][:words], s.system[i*2*half:][:2*half]
		r.code.vector(g, r.key, n)
		for j, column := range s.missing {
			row[uint(j)/64] |= bit(g, column) << (uint(j) % 64)
		}
		flipBit(row[half:], i)
		for w := range g {
			g[w] &= r.known[w]
		}
	}
}

// invert runs Gauss–Jordan elimination on system and leaves its right half in inverse.
func (s *solver) invert(half int) {
	e, width := len(s.missing), 2*half
	row := func(i int) []uint64 { return s.system[i*width:][:width] }
	for column := range e {
		pivot := row(column)
		for below := column + 1; bit(pivot, column) == 0; below++ {
			if bit(row(below), column) == 1 {
				xorWords(pivot, row(below))
			}
		}
		w := column / 64
		for i := range e {
			if i != column && bit(row(i), column) == 1 {
				xorWords(row(i)[w:], pivot[w:])
			}
		}
	}
	s.inverse = s.inverse[:0]
	for i := range e {
		s.inverse = append(s.inverse, row(i)[half:]...)
	}
}

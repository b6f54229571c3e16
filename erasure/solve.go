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
		var word uint64
		for j, column := range s.missing {
			// Filling from the top down keeps the word in a register.
			if word = word>>1 | bit(g, column)<<63; j%64 == 63 || j == len(s.missing)-1 {
				row[j/64], word = word>>(63-uint(j)%64), 0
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
	e, width := len(s.missing), 2*half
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

// eliminate clears a column in every row but its own. Short rows go without a
// branch, which would be mispredicted half of the time.
func (s *solver) eliminate(column, width int) {
	pivot, w, shift := s.system[column*width:][:width], column/64, uint(column)%64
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
			mask := -(rest[w&1] >> shift & 1)
			rest[0], rest[1], rest[2], rest[3] = rest[0]^a&mask, rest[1]^b&mask, rest[2]^c&mask, rest[3]^d&mask
		}
		pivot[0], pivot[1], pivot[2], pivot[3] = a, b, c, d
	default:
		for at := 0; at < len(s.system); at += width {
			if at != column*width && s.system[at+w]>>shift&1 == 1 {
				xorWords(s.system[at+w:at+width], pivot[w:])
			}
		}
	}
}

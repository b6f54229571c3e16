package erasure

import (
	"sync"

	"github.com/st-rlfc/vlsf/internal/kernel/gf256"
	"github.com/st-rlfc/vlsf/internal/kernel/xor"
)

// multiplier computes matrix products over either field.
type multiplier struct {
	binary xor.Workspace
	bytes  gf256.Workspace
}

func (m *multiplier) multiply(f Field, p xor.Product) {
	if f == GF256 {
		m.bytes.Multiply(p)
	} else {
		m.binary.Multiply(p)
	}
}

// solvers shares scratch memory among the thousands of decoders of a run.
var solvers = sync.Pool{New: func() any { return new(solver) }}

// solver finds the e missing source symbols from e independent parities. It inverts the
// e×e system on the coefficients alone, so that the payloads are touched by just two matrix products.
type solver struct {
	missing []int // the columns of the missing source symbols
	// Each of these matrices has e rows, end to end.
	vectors []uint64 // each parity's vector; at last on the known columns only
	inverse []uint64
	// A system's row is a parity's vector on the missing columns, then a row of the identity.
	bitSystem  []uint64
	byteSystem []byte

	inverter inverter
	work     multiplier
}

// solve writes the missing source symbols into d.source. It overwrites d.parities.
func (s *solver) solve(d *Decoder) {
	r := d.rank
	field, words := r.code.Field, r.code.words()
	s.missing = appendUnset(s.missing[:0], r.known, r.code.K)
	s.vectors = resized(s.vectors, len(s.missing)*words)
	for i, n := range d.parityNumbers {
		r.code.vector(s.vectors[i*words:][:words], r.key, n)
	}
	if field == GF256 {
		s.invertBytes(words)
	} else {
		s.invertBits(r.known)
	}
	if len(s.missing) < r.code.K { // Take the known source symbols out of the parities.
		s.work.multiply(field, xor.Product{
			Dst:    d.parities,
			Src:    d.source,
			Size:   d.size,
			Matrix: s.vectors,
			Words:  words,
			Add:    true,
		})
	}
	// What is left of them depends on the missing symbols alone.
	s.work.multiply(field, xor.Product{
		Dst:     d.source,
		Src:     d.parities,
		Size:    d.size,
		Matrix:  s.inverse,
		Words:   len(s.inverse) / len(s.missing),
		Targets: s.missing,
	})
}

// invertBits fills inverse, and clears the missing columns of vectors.
func (s *solver) invertBits(known []uint64) {
	e, half := len(s.missing), wordsFor(len(s.missing))
	s.bitSystem = resized(s.bitSystem, e*2*half)
	for i := range e {
		g, row := s.vectors[i*len(known):][:len(known)], s.bitSystem[i*2*half:][:2*half]
		gatherBits(row, g, s.missing)
		flipBit(row[half:], i)
		for w := range g {
			g[w] &= known[w]
		}
	}
	s.inverse = s.inverter.invert(s.inverse[:0], s.bitSystem, half)
}

// invertBytes is invertBits over GF(256), for vectors of so many words.
func (s *solver) invertBytes(words int) {
	e := len(s.missing)
	width := roundUp(2*e, rowUnit)
	s.byteSystem = resized(s.byteSystem, e*width)
	for i := range e {
		g, row := s.vectors[i*words:][:words], s.byteSystem[i*width:][:width]
		gatherBytes(row, g, s.missing)
		row[e+i] = 1
		for _, column := range s.missing {
			g[column/8] &^= 0xff << (column % 8 * 8)
		}
	}
	invertBytes(s.byteSystem, width)
	inverseWords := wordsFor(8 * e)
	s.inverse = resized(s.inverse, e*inverseWords)
	clear(s.inverse)
	for i := range e {
		for j, c := range s.byteSystem[i*width+e:][:e] {
			s.inverse[i*inverseWords+j/8] |= uint64(c) << (j % 8 * 8)
		}
	}
}

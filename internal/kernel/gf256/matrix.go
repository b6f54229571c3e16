package gf256

import (
	"slices"

	"github.com/st-rlfc/vlsf/internal/kernel/xor"
)

const (
	// planes is the number of bits of a coefficient.
	planes = 8
	// Bit planes pay from so many symbols on, since each row then ends with only eight multiplications.
	minSymbolsForPlanes = 32
	// batchRows bounds the memory of the planes. Their number is still enough for the tables of package xor.
	batchRows = 32
)

// Workspace holds the scratch memory of Multiply. The zero value is ready.
type Workspace struct {
	binary xor.Workspace
	masks  []uint64
	sums   []byte
}

// Multiply is that of package xor, but each row of p.Matrix has a byte for each symbol
// of p.Src: byte i%8 of word i/8, from the least significant on.
func (w *Workspace) Multiply(p xor.Product) {
	rows := len(p.Matrix) / p.Words
	symbols := min(len(p.Src)/p.Size, 8*p.Words)
	if symbols < minSymbolsForPlanes {
		multiplyDirectly(&p, rows, symbols)
		return
	}
	for first := 0; first < rows; first += batchRows {
		w.multiplyByPlanes(&p, first, min(batchRows, rows-first))
	}
}

// Coefficient returns element i of a row.
func Coefficient(row []uint64, i int) byte { return byte(row[uint(i)/8] >> (uint(i) % 8 * 8)) }

// startRow returns a row's symbol, which is zero unless the product adds to it.
func startRow(p *xor.Product, row int) []byte {
	if p.Targets != nil {
		row = p.Targets[row]
	}
	dst := p.Dst[row*p.Size:][:p.Size]
	if !p.Add {
		clear(dst)
	}
	return dst
}

func multiplyDirectly(p *xor.Product, rows, symbols int) {
	for row := range rows {
		dst := startRow(p, row)
		for i := range symbols {
			AddMultiple(dst, Coefficient(p.Matrix[row*p.Words:], i), p.Src[i*p.Size:][:p.Size])
		}
	}
}

// multiplyByPlanes uses that Σ c_i s_i = Σ_b x^b (Σ of the s_i whose c_i has bit b). The inner sums
// are a binary product, which is several times as fast as multiplying each symbol.
func (w *Workspace) multiplyByPlanes(p *xor.Product, first, rows int) {
	words := (p.Words + planes - 1) / planes
	w.splitPlanes(p.Matrix[first*p.Words:][:rows*p.Words], p.Words, words)
	w.sums = slices.Grow(w.sums[:0], planes*rows*p.Size)[:planes*rows*p.Size]
	w.binary.Multiply(xor.Product{Dst: w.sums, Src: p.Src, Size: p.Size, Matrix: w.masks, Words: words})
	for row := range rows {
		dst := startRow(p, first+row)
		for b := range planes {
			AddMultiple(dst, 1<<b, w.sums[(row*planes+b)*p.Size:][:p.Size])
		}
	}
}

// splitPlanes makes eight binary rows of each row of bytes. Row b has bit b of every coefficient.
func (w *Workspace) splitPlanes(matrix []uint64, byteWords, bitWords int) {
	const (
		lowBitOfEachByte = 0x0101010101010101
		// A multiplication by gather moves those bits into the top byte, in their order.
		gather = 0x0102040810204080
	)
	count := len(matrix) / byteWords * planes * bitWords
	w.masks = slices.Grow(w.masks[:0], count)[:count]
	clear(w.masks)
	for row := range len(matrix) / byteWords {
		for i, word := range matrix[row*byteWords:][:byteWords] {
			for b := range planes {
				bits := (word >> b & lowBitOfEachByte) * gather >> 56
				w.masks[(row*planes+b)*bitWords+i/8] |= bits << (i % 8 * 8)
			}
		}
	}
}

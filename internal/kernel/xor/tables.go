package xor

import "unsafe"

// The Method of Four Russians tabulates all 16 sums of each 4 symbols, so that a
// row takes one term for them instead of two on average. It works on a block of
// blockWidth bytes of blockSymbols symbols at a time, whose 32 KiB of tables fill
// two thirds of a 48 KiB first-level cache. The assembly has these figures built in.
const (
	blockSymbols = 32
	blockWidth   = 256
	tablesSize   = blockSymbols / 4 * 16 * blockWidth
	// minRowsForTables is the number of rows from which the tables pay.
	minRowsForTables = 24
)

// fourRussians holds a kernel's two steps of the method, each for one block.
type fourRussians struct {
	// tabulate fills the tables, except for each first entry, which must be zero.
	tabulate func(tables, src *byte, stride int)
	// lookUp adds to each row at dst + offset the entries that its mask selects.
	lookUp func(dst, tables *byte, offsets *int, masks *uint32, maskStride, rows int)
}

// multiplyByTables computes the part of a product that whole blocks cover: the
// first width bytes of the first symbols symbols. It may be none.
func (w *Workspace) multiplyByTables(r *fourRussians, p *Product) (width, symbols int) {
	width = p.Size &^ (blockWidth - 1)
	symbols = min(len(p.Src)/p.Size, 64*p.Words) &^ (blockSymbols - 1)
	if r == nil || len(w.offsets) < minRowsForTables || width == 0 || symbols == 0 {
		return 0, 0
	}
	if w.tables == nil {
		w.tables = aligned(tablesSize)
	}
	for _, at := range w.offsets {
		row := p.Dst[at:][:width] // This checks the bounds too, which lookUp does not.
		if !p.Add {
			clear(row)
		}
	}
	// A block's mask is one half of a little-endian word of the matrix.
	masks := unsafe.Slice((*uint32)(unsafe.Pointer(&p.Matrix[0])), 2*len(p.Matrix))
	rowBytes := 8 * p.Words
	for from := 0; from < width; from += blockWidth {
		for first := 0; first < symbols; first += blockSymbols {
			r.tabulate(&w.tables[0], &p.Src[first*p.Size+from], p.Size)
			r.lookUp(&p.Dst[from], &w.tables[0], &w.offsets[0], &masks[first/blockSymbols], rowBytes, len(w.offsets))
		}
	}
	return width, symbols
}

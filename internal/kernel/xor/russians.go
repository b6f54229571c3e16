package xor

import "unsafe"

// The Method of Four Russians tabulates all 16 sums of each 4 symbols, so that a
// row takes one term for them instead of two on average. The tables of a block
// fill two thirds of the first-level cache.
const (
	blockSymbols = 32
	blockWidth   = 256
	tablesSize   = blockSymbols / 4 * 16 * blockWidth
	// tabulateFrom is the number of rows from which the tables pay.
	tabulateFrom = 24
)

// russians is a kernel's two halves of the method, for one block.
type russians struct {
	// tabulate fills the tables, except for each first entry, which must be zero.
	tabulate func(tables, src *byte, stride int)
	// lookUp adds to each row at dst + offset the entries that its mask selects.
	lookUp func(dst, tables *byte, offsets *int, masks *uint32, maskStride, rows int)
}

// tabulated computes the part of a product that whole blocks cover, and returns
// its bytes and symbols. The masks are read as halves of little-endian words.
func (w *Workspace) tabulated(r *russians, p *Product) (width, symbols int) {
	width, symbols = p.Size&^(blockWidth-1), min(len(p.Src)/p.Size, 64*p.Words)&^(blockSymbols-1)
	if r == nil || len(w.offsets) < tabulateFrom || width == 0 || symbols == 0 {
		return 0, 0
	}
	if w.tables == nil {
		w.tables = aligned(tablesSize)
	}
	for _, at := range w.offsets {
		if row := p.Dst[at:][:width]; !p.Add {
			clear(row)
		}
	}
	masks := unsafe.Slice((*uint32)(unsafe.Pointer(&p.Matrix[0])), 2*len(p.Matrix))
	for from := 0; from < width; from += blockWidth {
		for first := 0; first < symbols; first += blockSymbols {
			r.tabulate(&w.tables[0], &p.Src[first*p.Size+from], p.Size)
			r.lookUp(&p.Dst[from], &w.tables[0], &w.offsets[0], &masks[first/blockSymbols], 8*p.Words, len(w.offsets))
		}
	}
	return width, symbols
}

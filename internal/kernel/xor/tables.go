package xor

// The Method of Four Russians tabulates all sums of a few symbols, so that a row takes one term for them
// instead of half their number. It works on a strip of blockSymbols symbols at a time, whose
// tables leave room in a first-level cache of 32 KiB. The assembly has these figures built in.
const (
	blockSymbols = 30
	// Most kernels have tables of usualSymbols symbols, in strips of usualWidth bytes.
	usualSymbols = 5
	usualWidth   = 128
	tablesSize   = blockSymbols / usualSymbols * usualWidth << usualSymbols
	// The tables pay from so many rows and symbols on, and for symbols of at least leastTabulatedSize bytes.
	minRowsForTables    = 32
	minSymbolsForTables = 12
	leastTabulatedSize  = usualWidth / 2
	// Larger tables take longer to fill, which pays from minRowsForLargerTables on.
	minRowsForLargerTables = 256
	// From minSymbolsToGather on, a row's strip is updated so often that it pays to copy it to aligned memory.
	minSymbolsToGather = 16 * blockSymbols
)

// fourRussians holds a kernel's two steps of the method. Each takes one block, of which it uses count tables.
type fourRussians struct {
	tableSymbols, width int
	// larger is nil, or the same with larger tables.
	larger *fourRussians
	// tabulate fills the tables.
	tabulate func(tables, src *byte, stride, count int)
	// lookUp adds to each row at sums + offset the entries that its mask selects.
	lookUp func(sums *byte, offsets *int, tables *byte, masks *uint32, rows, count int)
}

func tablesPay(rows, symbols, size int) bool {
	return rows >= minRowsForTables && symbols >= minSymbolsForTables && size >= leastTabulatedSize
}

// multiplyByTables computes one strip of all rows after another.
func (w *Workspace) multiplyByTables(r *fourRussians, p *Product) {
	if w.tables == nil {
		w.tables = aligned(tablesSize)
	}
	if r.larger != nil && len(w.offsets) >= minRowsForLargerTables {
		r = r.larger
	}
	w.splitMasks(p)
	inPlace := 0
	if p.symbols() < minSymbolsToGather {
		inPlace = p.Size &^ (r.width - 1)
	}
	for _, at := range w.offsets {
		row := p.Dst[at:][:inPlace] // This checks the bounds too, which lookUp does not.
		if !p.Add {
			clear(row)
		}
	}
	for from := 0; from < inPlace; from += r.width {
		w.addStrip(r, p, from, p.Dst[from:], w.offsets)
	}
	for from := inPlace; from < p.Size; from += r.width {
		width := min(r.width, p.Size-from)
		w.gatherSums(p, from, r.width)
		w.addStrip(r, p, from, w.sums, w.sumOffsets)
		for row, at := range w.offsets {
			copy(p.Dst[at+from:][:width], w.sums[row*r.width:])
		}
	}
}

// addStrip adds to each row at sums + offset its part of the symbols' bytes that begin at from.
func (w *Workspace) addStrip(r *fourRussians, p *Product, from int, sums []byte, offsets []int) {
	rows, symbols := len(offsets), p.symbols()
	for block := 0; block*blockSymbols < symbols; block++ {
		first := block * blockSymbols
		count := (min(blockSymbols, symbols-first) + r.tableSymbols - 1) / r.tableSymbols
		src, stride := w.readable(p.Src[first*p.Size+from:], p.Size, count*r.tableSymbols, r.width)
		r.tabulate(&w.tables[0], &src[0], stride, count)
		r.lookUp(&sums[0], &offsets[0], &w.tables[0], &w.masks[block*rows], rows, count)
	}
}

// splitMasks cuts the matrix into the masks of each block's rows, one block after another.
func (w *Workspace) splitMasks(p *Product) {
	w.masks = w.masks[:0]
	for first := 0; first < p.symbols(); first += blockSymbols {
		word, shift := first/64, uint(first%64)
		straddles := shift+blockSymbols > 64 && word+1 < p.Words
		for at := word; at < len(p.Matrix); at += p.Words {
			mask := p.Matrix[at] >> shift
			if straddles {
				mask |= p.Matrix[at+1] << (64 - shift)
			}
			w.masks = append(w.masks, uint32(mask))
		}
	}
}

// gatherSums lays a strip of all rows side by side in sums.
func (w *Workspace) gatherSums(p *Product, from, width int) {
	if len(w.sums) < len(w.offsets)*width {
		w.sums = aligned(2 * len(w.offsets) * width)
	}
	w.sumOffsets = w.sumOffsets[:0]
	for row := range w.offsets {
		w.sumOffsets = append(w.sumOffsets, row*width)
	}
	if !p.Add {
		clear(w.sums[:len(w.offsets)*width])
		return
	}
	for row, at := range w.offsets {
		copy(w.sums[row*width:], p.Dst[at+from:][:min(width, p.Size-from)])
	}
}

// readable returns a block in which a whole strip of so many symbols can be read. Near the end of src
// that is a copy. What lies beyond a symbol or beyond the last reaches no result, so it can be anything.
func (w *Workspace) readable(src []byte, stride, symbols, width int) ([]byte, int) {
	if (symbols-1)*stride+width <= len(src) {
		return src, stride
	}
	packed := w.packingSpace()
	for i := 0; i < symbols && i*stride < len(src); i++ {
		copy(packed[i*width:][:width], src[i*stride:])
	}
	return packed, width
}

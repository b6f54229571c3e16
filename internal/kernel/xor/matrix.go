// Package xor multiplies a bit matrix by a column of symbols over GF(2).
package xor

import "unsafe"

const (
	// stripWidth is how many bytes of 64 symbols stay in the first-level cache
	// while every row uses them. It is also a whole pass of each kernel.
	stripWidth = 640
	cacheLine  = 64
	// minRowsToPack is the number of rows from which it pays to copy a strip to aligned memory.
	minRowsToPack = 12
	// minRowsForStrips is the number of rows from which a strip is reused enough to pay for the extra calls.
	minRowsForStrips = 3
	// Symbols whose size is a multiple of conflictStride start in the same few
	// sets of the cache, and evict each other.
	conflictStride = 512
)

// Product describes dst = matrix · src, where each element of src and dst is a
// symbol of Size bytes.
type Product struct {
	Dst, Src []byte
	Size     int
	// Matrix holds one row of Words words for each symbol to compute. Bit i of
	// a row selects symbol i of Src.
	Matrix []uint64
	Words  int
	// Targets, if set, gives the position in Dst of each row's symbol.
	Targets []int
	// Add keeps what Dst holds as a term of each sum.
	Add bool
}

func (p *Product) symbols() int { return min(len(p.Src)/p.Size, 64*p.Words) }

// Workspace holds the scratch memory of Multiply. The zero value is ready.
type Workspace struct {
	offsets []int  // of each row's symbol in Dst
	packed  []byte // one strip of 64 symbols

	// These serve the Method of Four Russians.
	tables, sums []byte
	sumOffsets   []int
	masks        []uint32
}

// Multiply overwrites the targets in p.Dst, which must not overlap p.Src.
func (w *Workspace) Multiply(p Product) { w.multiply(&best, &p) }

func (w *Workspace) multiply(k *kernel, p *Product) {
	w.offsets = w.offsets[:0]
	for row := range len(p.Matrix) / p.Words {
		target := row
		if p.Targets != nil {
			target = p.Targets[row]
		}
		w.offsets = append(w.offsets, target*p.Size)
	}
	if k.fourRussians != nil && tablesPay(len(w.offsets), p.symbols(), p.Size) {
		w.multiplyByTables(k.fourRussians, p)
	} else {
		w.multiplyByStrips(k, p)
	}
}

// multiplyByStrips adds up each row's symbols one by one.
func (w *Workspace) multiplyByStrips(k *kernel, p *Product) {
	rows := len(w.offsets)
	width := stripWidth
	if rows < minRowsForStrips || k.unit == 0 {
		width = p.Size
	}
	pack := k.unit > 0 && packingPays(rows, p.Size)
	for from := 0; from < p.Size; from += width {
		length := min(width, p.Size-from)
		for word := range p.Words {
			src, stride := p.Src[min(len(p.Src), word*64*p.Size+from):], p.Size
			if pack {
				src, stride = w.pack(src, p.Size, length), stripWidth
			}
			add := p.Add || word > 0
			for row, at := range w.offsets {
				k.apply(p.Dst[at+from:][:length], src, stride, p.Matrix[row*p.Words+word], add)
			}
		}
	}
}

// packingPays reports whether symbols of this size lie so badly in the cache that copying them is faster.
func packingPays(rows, size int) bool {
	straddles := size%cacheLine != 0 // A load that straddles cache lines takes twice as long.
	conflicts := size%conflictStride == 0
	return rows >= minRowsToPack && size > 2*cacheLine && (straddles || conflicts)
}

// pack copies a strip of up to 64 symbols to aligned memory, stripWidth bytes apart.
func (w *Workspace) pack(src []byte, stride, length int) []byte {
	packed := w.packingSpace()
	for i := 0; i < 64 && i*stride < len(src); i++ {
		copy(packed[i*stripWidth:], src[i*stride:][:length])
	}
	return packed
}

func (w *Workspace) packingSpace() []byte {
	if w.packed == nil {
		w.packed = aligned(64 * stripWidth)
	}
	return w.packed
}

// aligned returns at least size bytes that start a cache line.
func aligned(size int) []byte {
	buffer := make([]byte, size+cacheLine)
	padding := -uintptr(unsafe.Pointer(&buffer[0])) % cacheLine
	return buffer[padding:]
}

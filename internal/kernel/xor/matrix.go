// Package xor multiplies a bit matrix by a column of symbols over GF(2).
package xor

import "unsafe"

const (
	// stripWidth is how many bytes of 64 symbols stay in the first-level cache
	// while every row uses them. It is also a whole pass of each kernel.
	stripWidth = 640
	cacheLine  = 64
	// packFrom is the number of rows from which it pays to copy a strip to aligned memory.
	packFrom = 12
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

// Workspace holds the scratch memory of Multiply. The zero value is ready.
type Workspace struct {
	offsets        []int // of each row's symbol in Dst
	packed, tables []byte
}

// Multiply overwrites the targets in p.Dst, which must not overlap p.Src.
func (w *Workspace) Multiply(p Product) { w.multiply(&best, &p) }

func (w *Workspace) multiply(k *kernel, p *Product) {
	w.offsets = w.offsets[:0]
	for r := range len(p.Matrix) / p.Words {
		if p.Targets != nil {
			r = p.Targets[r]
		}
		w.offsets = append(w.offsets, r*p.Size)
	}
	width, symbols := w.tabulated(k.russians, p)
	if symbols*p.Size < len(p.Src) {
		w.strips(k, p, 0, width, symbols)
	}
	w.strips(k, p, width, p.Size, 0)
}

// strips computes the bytes from from to to, for the symbols from first on. Those
// before first have been added already.
func (w *Workspace) strips(k *kernel, p *Product, from, to, first int) {
	rows, width := len(w.offsets), stripWidth
	if rows < 3 || k.unit == 0 {
		width = p.Size
	}
	// Loads that straddle cache lines take twice as long, and a stride that is a
	// multiple of 512 leaves most of the cache's sets unused.
	pack := rows >= packFrom && k.unit > 0 && p.Size > 2*cacheLine && (p.Size%cacheLine != 0 || p.Size%512 == 0)
	for ; from < to; from += width {
		length := min(width, to-from)
		for word := first / 64; word < p.Words; word++ {
			src, stride := p.Src[min(len(p.Src), word*64*p.Size+from):], p.Size
			if pack {
				src, stride = w.pack(src, p.Size, length), stripWidth
			}
			wanted, add := ^uint64(0)<<max(0, first-64*word), p.Add || word > 0 || first > 0
			for r, at := range w.offsets {
				k.apply(p.Dst[at+from:][:length], src, stride, p.Matrix[r*p.Words+word]&wanted, add)
			}
		}
	}
}

// pack copies a strip of up to 64 symbols.
func (w *Workspace) pack(src []byte, stride, length int) []byte {
	if w.packed == nil {
		w.packed = aligned(64 * stripWidth)
	}
	for i := 0; i < 64 && i*stride < len(src); i++ {
		copy(w.packed[i*stripWidth:], src[i*stride:][:length])
	}
	return w.packed
}

func aligned(size int) []byte {
	buffer := make([]byte, size+cacheLine)
	return buffer[-uintptr(unsafe.Pointer(&buffer[0]))%cacheLine:]
}

package xor

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

func noise(size int) []byte {
	data := make([]byte, size)
	prf.Key(size).Fill(data)
	return data
}

func naive(dst, src []byte, stride int, mask uint64, add bool) {
	if !add {
		clear(dst)
	}
	for i := range 64 {
		for j := 0; mask>>i&1 == 1 && j < len(dst); j++ {
			dst[j] ^= src[i*stride+j]
		}
	}
}

func TestEveryKernelAtEveryLengthAndAlignment(t *testing.T) {
	const longest, stride = 2*stripWidth + 200, 2*stripWidth + 201
	rng := rand.New(rand.NewPCG(1, 1))
	src := noise(65 * stride)
	before := noise(longest + 128)
	want, got := make([]byte, len(before)), make([]byte, len(before))
	for length := range longest {
		for alignment := range 64 {
			if testing.Short() && alignment != length%61 {
				continue
			}
			mask := uint64(1)<<rng.IntN(64) | 1<<rng.IntN(64)
			from := rng.IntN(64)
			add := rng.IntN(2) == 0
			if alignment < 3 {
				mask = []uint64{0, rng.Uint64(), ^uint64(0)}[alignment]
			}
			copy(want, before)
			naive(want[alignment:][:length], src[from:], stride, mask, add)
			for _, k := range kernels() {
				copy(got, before)
				k.apply(got[alignment:][:length], src[from:], stride, mask, add)
				if !bytes.Equal(got, want) {
					t.Fatalf("%s: length %d at alignment %d, mask %#x, add %v", k.name, length, alignment, mask, add)
				}
			}
		}
	}
}

func product(rng *rand.Rand, rows, k, size int) Product {
	p := Product{Dst: noise(rows * size), Src: noise(k*size + 1)[:k*size], Size: size, Words: (k + 63) / 64}
	for i := range rows * p.Words {
		p.Matrix = append(p.Matrix, rng.Uint64()>>max(0, (i%p.Words+1)*64-k))
	}
	return p
}

func TestMultiplyMatchesTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var w Workspace // What one product leaves there must not reach the next.
	for trial := range 120 {
		rows := 1 + rng.IntN(2*minRowsForTables)
		if trial%5 == 0 {
			rows += minRowsForLargerTables
		}
		anyK := 1 + rng.IntN(minSymbolsToGather+60)
		wholeBlocks := blockSymbols * (1 + rng.IntN(4))
		symbols := []int{anyK, wholeBlocks}[rng.IntN(2)]
		size := []int{1, 70, 200, 1024, 1280, 1429}[trial%6]
		p := product(rng, rows, symbols, size)
		p.Add = rng.IntN(2) == 0
		p.Targets = rng.Perm(rows)
		before, want := bytes.Clone(p.Dst), bytes.Clone(p.Dst)
		for i, mask := range p.Matrix {
			row, word := i/p.Words, i%p.Words
			naive(want[p.Targets[row]*size:][:size], p.Src[word*64*size:], size, mask, p.Add || word > 0)
		}
		for _, k := range kernels() {
			copy(p.Dst, before)
			w.multiply(&k, &p)
			if !bytes.Equal(p.Dst, want) {
				t.Fatalf("%s: %d rows of %d words, size %d", k.name, rows, p.Words, p.Size)
			}
		}
	}
}

// BenchmarkMultiply reports the bytes of terms that are added.
func BenchmarkMultiply(b *testing.B) {
	untabulated := best
	untabulated.name += "-without-tables"
	untabulated.fourRussians = nil
	for _, k := range append(kernels(), untabulated) {
		for _, size := range []int{1280, 1429} {
			b.Run(fmt.Sprint(k.name, "/size=", size), func(b *testing.B) {
				const rows, symbols = 256, 256
				p := product(rand.New(rand.NewPCG(3, 3)), rows, symbols, size)
				w := new(Workspace)
				b.SetBytes(int64(rows * symbols / 2 * size)) // Half of the matrix's bits are set.
				for b.Loop() {
					w.multiply(&k, &p)
				}
			})
		}
	}
}

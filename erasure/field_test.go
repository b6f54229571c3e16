package erasure

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// times multiplies as on paper, modulo x⁸ + x⁴ + x³ + x² + 1.
func times(a, b byte) (product byte) {
	for ; b != 0; b >>= 1 {
		product ^= a * (b & 1)
		a = a<<1 ^ 0x1d*(a>>7)
	}
	return product
}

func coefficients(code Code, message uint64, n int) (all []byte) {
	for _, word := range code.Vector(message, n) {
		all = binary.LittleEndian.AppendUint64(all, word)
	}
	return all[:code.K]
}

// The table in docs/protocol.md, computed by a separate implementation of its text.
func TestPublishedVectorsOverGF256(t *testing.T) {
	for _, c := range []struct {
		seed, message  uint64
		k, n           int
		vector, symbol string
	}{
		{1, 0, 4, 5, "33 04 78 a7", "e8 2a"},
		{1, 1, 4, 5, "89 ec 77 42", "c5 9d"},
		{1, 0, 1, 54, "c8", "c8 8d"},
		{42, 1<<32 + 5, 11, 100, "c9 93 e7 4e c0 cb c1 e3 30 fb 07", "09 9c"},
	} {
		code := Code{K: c.k, Seed: c.seed, Field: GF256}
		encoder, _, data := codec(t, code, 2)
		for i := range data {
			data[i] = byte(i + 1)
		}
		_ = encoder.Reset(c.message, data)
		vector, symbol := fmt.Sprintf(
			"% x",
			coefficients(code, c.message, c.n),
		), fmt.Sprintf(
			"% x",
			encoder.Symbols(c.n, 1),
		)
		if vector != c.vector || symbol != c.symbol {
			t.Errorf("%+v: got %s and %s", c, vector, symbol)
		}
	}
}

func TestSymbolsOverGF256AreTheSumsThatTheirVectorsName(t *testing.T) {
	for _, k := range []int{1, 9, 31, 32, 70} {
		const size = 203
		code := Code{K: k, Seed: 9, Field: GF256}
		encoder, _, data := codec(t, code, size)
		for i, got := range slices.Collect(slices.Chunk(encoder.Symbols(k, 40), size)) {
			want, g := make([]byte, size), coefficients(code, 0, k+i)
			for j, b := range data {
				want[j%size] ^= times(b, g[j/size])
			}
			if !bytes.Equal(got, want) {
				t.Fatalf("k = %d: symbol %d is wrong", k, k+i)
			}
		}
	}
}

// byteBasis is elimination without a division. It holds rows by their first nonzero element.
type byteBasis map[int][]byte

func (basis byteBasis) add(v []byte) bool {
	for i := range v {
		row, lead := basis[i], v[i]
		switch {
		case lead == 0:
			continue
		case row == nil:
			basis[i] = v
			return true
		}
		for j := range v {
			v[j] = times(v[j], row[i]) ^ times(row[j], lead)
		}
	}
	return false
}

func TestGF256DecodesInAnyOrderAndTracksTheTrueRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 3000 {
		k := 1 + trial%3 // Only many short messages meet a dependent parity.
		if trial%100 == 0 {
			k = []int{8, 9, 33, 70}[rng.IntN(4)]
		}
		code := Code{Kind: Kind(rng.IntN(2)), K: k, Seed: rng.Uint64(), Field: GF256}
		encoder, decoder, data := codec(t, code, 1+rng.IntN(100))
		oracle := byteBasis{}
		for drawn := 0; !decoder.Full(); drawn++ {
			n := 1 + rng.IntN(2*k+drawn/4)
			raised, err := decoder.Add(n, encoder.Symbols(n, 1))
			if want := oracle.add(coefficients(code, 0, n)); err != nil || raised != want {
				t.Fatalf("%+v, symbol %d: raised %v, %v", code, n, raised, err)
			}
		}
		if got, err := decoder.Decode(); err != nil || !bytes.Equal(got, data) {
			t.Fatalf("%+v: wrong bytes (%v)", code, err)
		}
	}
}

func TestGF256ReachesItsLimit(t *testing.T) {
	encoder, decoder, data := codec(t, Code{Kind: RLFC, K: 1024, Seed: 5, Field: GF256}, 3)
	for i, symbol := range slices.Collect(slices.Chunk(encoder.Symbols(1, 1025), 3)) {
		_, _ = decoder.Add(i+1, symbol)
	}
	if got, err := decoder.Decode(); err != nil || !bytes.Equal(got, data) {
		t.Errorf("wrong bytes (%v)", err)
	}
	for _, code := range []Code{{K: 1025, Field: GF256}, {Kind: Designed, K: 3, Field: GF256}, {K: 3, Field: 2}} {
		if code.Validate() == nil {
			t.Errorf("%+v is accepted", code)
		}
	}
}

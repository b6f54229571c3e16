package erasure

import (
	"bytes"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// naiveRank is textbook elimination on big integers.
type naiveRank map[int]*big.Int

func (basis naiveRank) add(g []uint64) bool {
	v := new(big.Int)
	for _, word := range slices.Backward(g) {
		v.Lsh(v, 64).Or(v, new(big.Int).SetUint64(word))
	}
	for v.Sign() != 0 {
		row, ok := basis[v.BitLen()]
		if !ok {
			basis[v.BitLen()] = v
			return true
		}
		v.Xor(v, row)
	}
	return false
}

func codec(t testing.TB, code Code, size int) (*Encoder, *Decoder, []byte) {
	t.Helper()
	encoder, err := NewEncoder(code, size)
	if err != nil {
		t.Fatal(err)
	}
	decoder, err := NewDecoder(code, size)
	if err != nil {
		t.Fatal(err)
	}
	data := make([]byte, code.K*size)
	prf.Key(code.Seed).Fill(data)
	if err := encoder.Reset(0, data); err != nil {
		t.Fatal(err)
	}
	return encoder, decoder, data
}

func TestDecodesInAnyOrderAndTracksTheTrueRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 400 {
		k := []int{1, 2, 3, 8, 63, 64, 65, 130}[trial%8]
		code := Code{Kind: Kind(rng.IntN(2)), K: k, Seed: rng.Uint64()}
		encoder, decoder, data := codec(t, code, 1+rng.IntN(200))
		oracle := naiveRank{}
		for drawn := 0; !decoder.Full(); drawn++ {
			n := 1 + rng.IntN(2*k+drawn/4)
			raised, err := decoder.Add(n, encoder.Symbols(n, 1))
			if err != nil {
				t.Fatalf("%+v, symbol %d: %v", code, n, err)
			}
			want := oracle.add(code.Vector(0, n))
			if rank := decoder.Rank(); raised != want || rank != len(oracle) {
				t.Fatalf("%+v, symbol %d: raised %v to %d, want %v and %d", code, n, raised, rank, want, len(oracle))
			}
		}
		for range 2 {
			if got, err := decoder.Decode(); err != nil || !bytes.Equal(got, data) {
				t.Fatalf("%+v: wrong bytes (%v)", code, err)
			}
		}
	}
}

// A generator that is linear over GF(2) would stall at the size of its state.
func TestLargestKNeedsFewParities(t *testing.T) {
	encoder, decoder, data := codec(t, Code{Kind: RLFC, K: MaxK, Seed: 5}, 3)
	for i, symbol := range slices.Collect(slices.Chunk(encoder.Symbols(1, MaxK+20), 3)) {
		if _, err := decoder.Add(i+1, symbol); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := decoder.Decode(); err != nil || !bytes.Equal(got, data) {
		t.Fatalf("wrong bytes (%v)", err)
	}
}

func TestSymbolsAreTheSumsThatTheirVectorsName(t *testing.T) {
	for _, k := range []int{1, 7, 70, 300} {
		const size = 333
		code := Code{K: k, Seed: 9}
		encoder, _, data := codec(t, code, size)
		first := max(1, k-2)
		for i, got := range slices.Collect(slices.Chunk(encoder.Symbols(first, 90), size)) {
			want := make([]byte, size)
			g := code.Vector(0, first+i)
			for j, b := range data {
				want[j%size] ^= b * byte(bit(g, j/size))
			}
			if !bytes.Equal(got, want) {
				t.Fatalf("k = %d: symbol %d is wrong", k, first+i)
			}
		}
	}
}

func TestRedundantPayloadIsNotUsed(t *testing.T) {
	encoder, decoder, data := codec(t, Code{K: 4, Seed: 2}, 8)
	for n := 2; !decoder.Full(); n++ {
		_, _ = decoder.Add(n, encoder.Symbols(n, 1))
		if raised, _ := decoder.Add(n, []byte("garbage!")); raised {
			t.Fatalf("a second symbol %d raised the rank", n)
		}
	}
	if got, _ := decoder.Decode(); !bytes.Equal(got, data) {
		t.Fatal("a redundant payload changed the message")
	}
}

func TestMisuseIsNamed(t *testing.T) {
	encoder, decoder, _ := codec(t, Code{K: 4}, 8)
	errorOf := func(_ bool, err error) error { return err }
	_, early := decoder.Decode()
	_, badK := NewEncoder(Code{K: MaxK + 1}, 1)
	_, largeDesign := NewRank(Code{Kind: Designed, K: 33})
	_, badSize := NewDecoder(Code{K: 1}, 0)
	for want, err := range map[string]error{
		"rank is 0 of 4":       early,
		"designed code is 32":  largeDesign,
		"parity 2 is 8":        Code{Kind: Designed, K: 3, Parities: []uint64{7, 8}}.Validate(),
		"parity 1 is 0":        Code{Kind: Designed, K: 3, Parities: []uint64{0}}.Validate(),
		"from 1 to 4096":       badK,
		"symbol size is 0":     badSize,
		"numbered from 1":      errorOf(decoder.Add(0, make([]byte, 8))),
		"7 bytes instead of 8": errorOf(decoder.Add(1, make([]byte, 7))),
		"has 5 bytes":          encoder.Reset(0, make([]byte, 5)),
		"5 follows 5":          Schedule{Times: []int{5, 5}}.Validate(),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAddAllEqualsAddingEach(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 2000 {
		code := Code{Kind: Kind(rng.IntN(2)), K: 1 + rng.IntN(130), Seed: rng.Uint64()}
		all, _ := NewRank(code)
		each, _ := NewRank(code)
		for !each.Full() {
			first := 1 + 64*rng.IntN(6) + rng.IntN(2) // at the start of a word, or just after it
			arrived := (rng.Uint64() | rng.Uint64()) >> rng.IntN(64)
			want := 0
			for i := range 64 {
				if arrived>>i&1 == 1 && each.Add(first+i) && each.Full() {
					want = first + i
				}
			}
			if got := all.AddAll(first, arrived); got != want || all.Value() != each.Value() {
				t.Fatalf("%+v: full at %d with rank %d, want %d and %d", code, got, all.Value(), want, each.Value())
			}
		}
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector empties pools at random")
	}
	const k, size = 100, 1429
	encoder, decoder, data := codec(t, Code{K: k}, size)
	message := uint64(0)
	carry := func() {
		message++
		_ = encoder.Reset(message, data)
		decoder.Reset(message)
		symbols := encoder.Symbols(51, 140)
		for i := 0; !decoder.Full(); i++ {
			_, _ = decoder.Add(51+i, symbols[i*size:][:size])
		}
		if got, _ := decoder.Decode(); !bytes.Equal(got, data) {
			t.Fatal("wrong bytes")
		}
	}
	if allocations := testing.AllocsPerRun(20, carry); allocations > 0 {
		t.Errorf("%v allocations for each message", allocations)
	}
}

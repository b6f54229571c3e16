package peers

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
	"golang.org/x/sys/cpu"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

const (
	symbolSize = 1280
	// erasureSeed gives both codes the same erasures.
	erasureSeed = 2
)

// BenchmarkCodec times encoding plus decoding, with fresh erasures for every
// message and the output compared with the input. It is meant for -cpu 1.
func BenchmarkCodec(b *testing.B) {
	for _, k := range []int{64, 256, 1024, 4096} {
		for _, p := range []float64{0.1, 0.5} {
			data := make([]byte, k*symbolSize)
			prf.Key(k).Fill(data)
			b.Run(fmt.Sprintf("k=%d/p=%v/vlsf", k, p), func(b *testing.B) { fountain(b, data, p, erasure.GF2) })
			b.Run(fmt.Sprintf("k=%d/p=%v/leopard", k, p), func(b *testing.B) { reedSolomon(b, data, p, true) })
		}
	}
}

// BenchmarkField256 sets the larger field beside the matrix codec of the library whose kernels it uses.
func BenchmarkField256(b *testing.B) {
	for _, k := range []int{16, 64} {
		for _, p := range []float64{0.1, 0.5} {
			data := make([]byte, k*symbolSize)
			prf.Key(k).Fill(data)
			b.Run(fmt.Sprintf("k=%d/p=%v/vlsf", k, p), func(b *testing.B) { fountain(b, data, p, erasure.GF256) })
			b.Run(fmt.Sprintf("k=%d/p=%v/matrix", k, p), func(b *testing.B) { reedSolomon(b, data, p, false) })
		}
	}
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// fountain encodes every parity that is sent, erased or not. It does not know
// how many that will be, and asks for them in rounds as a sender does.
func fountain(b *testing.B, data []byte, p float64, field erasure.Field) {
	code := erasure.Code{K: len(data) / symbolSize, Seed: 1, Field: field}
	encoder, err := erasure.NewEncoder(code, symbolSize)
	must(b, err)
	decoder, err := erasure.NewDecoder(code, symbolSize)
	must(b, err)
	// The second round reaches the k/(1 − p) symbols that any code needs on average.
	// The size of the later ones trades calls of the encoder against surplus parities.
	leastMean := int(float64(code.K) / (1 - p))
	smallestRound := 2 + code.K/128
	b.SetBytes(int64(len(data)))
	b.ReportAllocs()
	for message := uint64(0); b.Loop(); message++ {
		must(b, encoder.Reset(message, data))
		decoder.Reset(message)
		erasures := channel.Independent(p).Pattern(erasureSeed, message)
		sent := 0
		round := code.K
		for !decoder.Full() {
			for symbol := range slices.Chunk(encoder.Symbols(sent+1, round), symbolSize) {
				sent++
				if !erasures.Erased() {
					_, err = decoder.Add(sent, symbol)
				}
			}
			round = max(smallestRound, leastMean-sent)
		}
		must(b, err)
		if decoded, _ := decoder.Decode(); !bytes.Equal(decoded, data) {
			b.Fatal("wrong bytes")
		}
	}
}

// lostShards lists a message's erasures, up to the arrival of its k-th shard.
func lostShards(k int, p float64, message uint64) (lost []int) {
	erasures := channel.Independent(p).Pattern(erasureSeed, message)
	for n := 0; n-len(lost) < k; n++ {
		if erasures.Erased() {
			lost = append(lost, n)
		}
	}
	return lost
}

// peerOptions keeps the peer to the instructions that vlsf may use, which GODEBUG=cpu.avx512f=off limits to AVX2.
func peerOptions(leopard bool) []reedsolomon.Option {
	options := []reedsolomon.Option{
		reedsolomon.WithLeopardGF(leopard),
		reedsolomon.WithMaxGoroutines(1),
		reedsolomon.WithInversionCache(false),
	}
	if cpu.X86.HasAVX512F {
		return options
	}
	return append(options, reedsolomon.WithAVX512(false), reedsolomon.WithGFNI(false), reedsolomon.WithAVXGFNI(false))
}

// reedSolomon times the peer's Leopard or matrix codec at its best. It is told the erasures ahead and makes
// exactly the parity shards that it needs. Messages that need equally many follow
// each other, so that each encoder is built untimed and stays warm.
func reedSolomon(b *testing.B, data []byte, p float64, leopard bool) {
	k := len(data) / symbolSize
	parity := reedsolomon.AllocAligned(4*k, symbolSize) // four times the mean need at 50% loss
	recovered := reedsolomon.AllocAligned(k, symbolSize)
	byCount := map[int][][]int{}
	for message := range uint64(b.N) {
		if lost := lostShards(k, p, message); len(lost) > 0 {
			byCount[len(lost)] = append(byCount[len(lost)], lost)
		}
	}
	b.SetBytes(int64(len(data)))
	b.StopTimer()
	b.ResetTimer()
	for count, messages := range byCount {
		encoder, err := reedsolomon.New(k, count, peerOptions(leopard)...)
		must(b, err)
		whole := append(slices.Collect(slices.Chunk(data, symbolSize)), parity[:count]...)
		shards := slices.Clone(whole)
		carry := func(lost []int) {
			copy(shards, whole)
			must(b, encoder.Encode(shards))
			for _, n := range lost {
				shards[n] = nil
				if n < k {
					shards[n] = recovered[n][:0]
				}
			}
			must(b, encoder.ReconstructData(shards))
			if !slices.EqualFunc(shards[:k], whole[:k], bytes.Equal) {
				b.Fatal("wrong bytes")
			}
		}
		carry(messages[0])
		b.StartTimer()
		for _, lost := range messages {
			carry(lost)
		}
		b.StopTimer()
	}
}

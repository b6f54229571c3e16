package theory

import (
	"math"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// MaxExactK is the largest k at which a designed code is evaluated exactly.
// There are 417,199 spans at k = 8, and twenty times as many at k = 9.
const MaxExactK = 8

const (
	// Sampling stops at maxSamples erasure patterns, or sooner at maxSampledSymbols
	// symbols. Both trade time against the width of the confidence interval.
	maxSamples        = 500_000
	maxSampledSymbols = 1e8
	// parityBatch is how many parities' erasures are drawn at once. A larger batch
	// takes fewer calls, but wastes more draws after full rank.
	parityBatch = 16
)

// newDesigned returns a designed code's law, and how many samples it rests on.
func newDesigned(code erasure.Code, ch channel.Model) (fullRankLaw, int, error) {
	// A channel that is refused for random parities is refused here too.
	undesigned, err := newLaw(SpaceOf(code), code.K, ch)
	if err != nil {
		return nil, 0, err
	}
	_, bursty := undesigned.(*chain)
	if !bursty && code.K <= MaxExactK {
		return newFountain(SpaceOf(code), exactPrefix(code, ch.Loss()), ch.Loss()), 0, nil
	}
	fixed, samples, err := sampledPrefix(code, ch, bursty)
	return newFountain(SpaceOf(code), fixed, ch.Loss()), samples, err
}

// emptyPrefix returns a prefix of zeros, with room for a designed code's fixed symbols.
func emptyPrefix(code erasure.Code) prefix {
	return prefix{
		full:     make([]float64, code.K+len(code.Parities)+1),
		deficits: make([]float64, code.K+1),
	}
}

// exactPrefix follows the distribution of the receiver's span through the fixed symbols.
func exactPrefix(code erasure.Code, p float64) prefix {
	fixed := emptyPrefix(code)
	spans := []span{0} // those short of full rank that have been reached
	chances := []float64{1}
	index := map[span]int32{0: 0}
	var before []float64
	for n := 1; n <= fixed.length(); n++ {
		g := uint8(code.Vector(0, n)[0])
		before = append(before[:0], chances...)
		for i, chance := range before {
			next := spans[i].with(g)
			if next == spans[i] {
				continue
			}
			// This overwrites no gain: in this step only spans that hold g gain, and span i does not.
			chances[i] = chance * p
			if next.rank() == code.K {
				fixed.full[n] += chance * (1 - p)
				continue
			}
			j, known := index[next]
			if !known {
				j = int32(len(spans))
				index[next] = j
				spans = append(spans, next)
				chances = append(chances, 0)
			}
			chances[j] += chance * (1 - p)
		}
	}
	for i, s := range spans {
		fixed.deficits[code.K-s.rank()] += chances[i]
	}
	return fixed
}

// sampledPrefix estimates the prefix from erasure patterns that no design has
// seen, and returns their number. On a bursty channel the fountain's law would not
// hold after the fixed symbols, so the prefix follows each message to its end.
func sampledPrefix(code erasure.Code, ch channel.Model, bursty bool) (fixed prefix, samples int, err error) {
	code.Seed = prf.Derive(0, "evaluation vectors")
	rank, err := erasure.NewRank(code)
	if err != nil {
		return prefix{}, 0, err
	}
	fixed = emptyPrefix(code)
	limit := fixed.length()
	if bursty {
		limit = math.MaxInt
	}
	seed := prf.Derive(0, "evaluation")
	symbols := 0
	for ; samples < maxSamples && symbols < maxSampledSymbols; samples++ {
		rank.Reset(uint64(samples))
		pattern := ch.Pattern(seed, uint64(samples))
		fullAt, drawn := sendUntilFull(rank, &pattern, code.K, limit)
		symbols += drawn
		if fullAt == 0 {
			fixed.deficits[code.K-rank.Value()]++
			continue
		}
		if fullAt > fixed.length() {
			fixed.full = append(fixed.full, make([]float64, fullAt-fixed.length())...)
		}
		fixed.full[fullAt]++
	}
	for _, counts := range [][]float64{fixed.full, fixed.deficits} {
		for i := range counts {
			counts[i] /= float64(samples)
		}
	}
	return fixed, samples, nil
}

// sendUntilFull sends up to limit symbols of one message. It returns the symbol that
// completes the rank, or 0 if none does, and how many erasures it drew.
func sendUntilFull(rank *erasure.Rank, pattern *channel.Pattern, k, limit int) (fullAt, drawn int) {
	batch := k
	for fullAt == 0 && batch > 0 {
		arrived := ^pattern.Take(batch) & (1<<batch - 1)
		fullAt = rank.AddAll(drawn+1, arrived)
		drawn += batch
		batch = min(parityBatch, limit-drawn)
	}
	return fullAt, drawn
}

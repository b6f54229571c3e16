package theory

import (
	"math/bits"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

const (
	// MaxExactK is the largest k at which a designed code is evaluated exactly.
	// There are 417,199 spans at k = 8, and twenty times as many at k = 9.
	MaxExactK = 8
	// Sampling stops at so many erasure patterns, or at so many symbols.
	mostSamples, mostSampledSymbols = 500_000, 1e8
)

// span is a subspace of GF(2)^8 in reduced echelon form: byte i is the row whose lowest bit is i.
type span uint64

// with returns the span with a vector added.
func (s span) with(g uint8) span {
	const eachByte = 0x0101010101010101
	v := g
	for rest := g; rest != 0; rest &= rest - 1 {
		v ^= uint8(s >> (8 * bits.TrailingZeros8(rest)))
	}
	if v == 0 {
		return s
	}
	pivot := bits.TrailingZeros8(v)
	return s ^ (s>>pivot&eachByte)*span(v) | span(v)<<(8*pivot)
}

func (s span) rank() int { return bits.OnesCount64(uint64(s) & 0x8040201008040201) }

// exactOpening follows the distribution of the receiver's span through the fixed symbols.
func exactOpening(code erasure.Code, p float64) opening {
	o := opening{full: make([]float64, code.K+len(code.Parities)+1), deficits: make([]float64, code.K+1)}
	spans, chances, index := []span{0}, []float64{1}, map[span]int32{0: 0}
	var before []float64
	for n := 1; n < len(o.full); n++ {
		g := uint8(code.Vector(0, n)[0])
		before = append(before[:0], chances...)
		for i, chance := range before {
			next := spans[i].with(g)
			if next == spans[i] {
				continue
			}
			// What other spans have passed on in this step holds g already, so it is not here.
			if chances[i] = chance * p; next.rank() == code.K {
				o.full[n] += chance * (1 - p)
				continue
			}
			j, known := index[next]
			if !known {
				j, index[next] = int32(len(spans)), int32(len(spans))
				spans, chances = append(spans, next), append(chances, 0)
			}
			chances[j] += chance * (1 - p)
		}
	}
	for i, s := range spans {
		o.deficits[code.K-s.rank()] += chances[i]
	}
	return o
}

// sampledOpening estimates the opening from erasure patterns that no design has
// seen, and returns their number. With memory in the channel, each message is
// followed to its end, since the fountain's law would not hold for the rest.
func sampledOpening(code erasure.Code, ch channel.Model, toTheEnd bool) (o opening, samples int, err error) {
	code.Seed = prf.Derive(0, "evaluation vectors")
	rank, err := erasure.NewRank(code)
	if err != nil {
		return o, 0, err
	}
	last, seed := code.K+len(code.Parities), prf.Derive(0, "evaluation")
	o = opening{full: make([]float64, last+1), deficits: make([]float64, code.K+1)}
	for symbols := 0; samples < mostSamples && symbols < mostSampledSymbols; samples++ {
		rank.Reset(uint64(samples))
		pattern, full := ch.Pattern(seed, uint64(samples)), 0
		for sent, count := 0, code.K; full == 0 && count > 0; {
			full = rank.AddAll(sent+1, ^pattern.Take(count)&(1<<count-1))
			if sent, symbols, count = sent+count, symbols+count, 16; !toTheEnd {
				count = min(count, last-sent)
			}
		}
		if full == 0 {
			o.deficits[code.K-rank.Value()]++
			continue
		}
		o.full = append(o.full, make([]float64, max(0, full+1-len(o.full)))...)
		o.full[full]++
	}
	for _, counts := range [][]float64{o.full, o.deficits} {
		for i := range counts {
			counts[i] /= float64(samples)
		}
	}
	return o, samples, nil
}

// newDesigned returns a designed code's law, and how many samples it rests on.
func newDesigned(code erasure.Code, ch channel.Model) (rankLaw, int, error) {
	plain, err := newLaw(erasure.Code{K: code.K}, ch)
	if err != nil {
		return nil, 0, err
	}
	_, bursty := plain.(*chain)
	if !bursty && code.K <= MaxExactK {
		return newFountain(exactOpening(code, ch.Loss()), ch.Loss()), 0, nil
	}
	o, samples, err := sampledOpening(code, ch, bursty)
	return newFountain(o, ch.Loss()), samples, err
}

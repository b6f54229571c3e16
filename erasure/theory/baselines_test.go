package theory

import (
	"fmt"
	"math"
	"math/bits"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

// patternChance returns the chance that a channel erases just those of its first n symbols whose bit is set.
type patternChance func(erased uint, n int) float64

func onChain(g channel.GilbertElliott) patternChance {
	return func(erased uint, n int) float64 {
		good, bad := 1-g.Bad(), g.Bad()
		for i := range n {
			arrives := float64(^erased >> i & 1)
			good *= math.Abs(arrives - g.LossInGood)
			bad *= math.Abs(arrives - g.LossInBad)
			good, bad = good*(1-g.ToBad)+bad*g.ToGood, good*g.ToBad+bad*(1-g.ToGood)
		}
		return good + bad
	}
}

func onTrace(digits string) patternChance {
	return func(erased uint, n int) (chance float64) {
		for start := range digits {
			var met uint
			for i := range n {
				met |= uint(digits[(start+i)%len(digits)]-'0') << i
			}
			if met == erased {
				chance += 1 / float64(len(digits))
			}
		}
		return chance
	}
}

// shortOfRank follows a systematic code over q elements through one pattern, with the paper's
// (q^k − q^r)/(q^k − 1) as it stands. An infinite q stands for an MDS code.
func shortOfRank(k int, q float64, erased uint, n int) float64 {
	ranks := make([]float64, k+1)
	ranks[0] = 1
	for i := range n {
		for r := k - 1; r >= 0 && erased>>i&1 == 0; r-- {
			raises := 1.0
			if all := math.Pow(q, float64(k)); i >= k && !math.IsInf(q, 1) {
				raises = (all - math.Pow(q, float64(r))) / (all - 1)
			}
			ranks[r+1] += ranks[r] * raises
			ranks[r] *= 1 - raises
		}
	}
	return total(ranks[:k])
}

func TestEachFieldAndTheIdealCodeMatchEveryErasurePattern(t *testing.T) {
	const k, longest, delta, digits = 3, 13, 0.03, "0010011000"
	bursts := channel.GilbertElliott{ToBad: 0.1, ToGood: 0.5, LossInBad: 0.9, LossInGood: 0.05}
	for _, c := range []struct {
		model  channel.Model
		chance patternChance
	}{
		{channel.Independent(0.3), onChain(channel.GilbertElliott{ToGood: 1, LossInGood: 0.3})},
		{bursts, onChain(bursts)},
		{traceOf(digits), onTrace(digits)},
	} {
		ideal, err := Ideal(k, c.model)
		if err != nil {
			t.Fatal(err)
		}
		for q, d := range map[float64]*Distribution{
			2:           mustNew(t, erasure.Code{K: k}, c.model),
			256:         mustNew(t, erasure.Code{K: k, Field: erasure.GF256}, c.model),
			math.Inf(1): ideal,
		} {
			name := fmt.Sprintf("%T, q = %v", c.model, q)
			tails, shortest := make([]float64, longest+1), 0
			for n := range tails {
				for erased := range uint(1) << n {
					tails[n] += c.chance(erased, n) * shortOfRank(k, q, erased, n)
				}
				near(t, name, d.Tail(n), tails[n])
				if tails[n] > delta {
					shortest = n + 1
				}
			}
			if got, err := d.FixedLength(delta); got != shortest || shortest > longest {
				t.Errorf("%s: the fixed length is %d, %v, want %d", name, got, err, shortest)
			}
			timed := mustSchedule(t, d, erasure.Schedule{Times: []int{4, 6, 11}})
			near(t, name, timed.Mean(), 4+2*tails[4]+5*tails[6])
		}
	}
}

func TestGF256ComesCloseToTheConverse(t *testing.T) {
	for _, k := range []int{2, 8, 1024} {
		const p = 0.5
		space := Space{K: k, Field: erasure.GF256}
		means := map[erasure.Kind]float64{erasure.STRLFC: space.STRLFC(p), erasure.RLFC: space.Devassy(p)}
		for kind, mean := range means {
			near(
				t,
				"the mean",
				mustNew(t, erasure.Code{Kind: kind, K: k, Field: erasure.GF256}, channel.Independent(p)).Mean(),
				mean,
			)
			if wasted := (mean - ConverseK(k, p)) * (1 - p); wasted <= 0 || wasted > 0.004 {
				t.Errorf("%v at k = %d wastes %v symbols", kind, k, wasted)
			}
		}
	}
}

// literalARQ follows every outcome of each round, until what is left has no weight.
func literalARQ(k int, p float64) (cost ARQ) {
	missing := make([]float64, k+1)
	missing[k] = 1
	for total(missing[1:]) > 1e-15 {
		next := make([]float64, k+1)
		for count := 1; count <= k; count++ {
			cost.Rounds += missing[count]
			cost.Symbols += missing[count] * float64(count)
			cost.FeedbackBits += missing[count] * float64(count)
			for erased := range uint(1) << count {
				lost := bits.OnesCount(erased)
				next[lost] += missing[count] * math.Pow(p, float64(lost)) * math.Pow(1-p, float64(count-lost))
			}
		}
		missing = next
	}
	return cost
}

func TestSelectiveRepeatMatchesEveryOutcome(t *testing.T) {
	for _, c := range []struct {
		k int
		p float64
	}{{1, 0.5}, {5, 0}, {5, 0.1}, {6, 0.8}, {2, 0.99991}} {
		got, want := SelectiveRepeat(c.k, c.p), literalARQ(c.k, c.p)
		near(t, "symbols", got.Symbols, want.Symbols)
		near(t, "rounds", got.Rounds, want.Rounds)
		near(t, "feedback bits", got.FeedbackBits, want.FeedbackBits)
	}
}

package theory

import (
	"math"
	"math/bits"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

func traceOf(digits string) *channel.Trace {
	lost := make([]bool, len(digits))
	for i := range digits {
		lost[i] = digits[i] == '1'
	}
	return channel.NewTrace(lost)
}

// literalTail steps the chance of each span, as the set of its members, from one starting packet.
func literalTail(code erasure.Code, digits string, start, n int) (tail float64) {
	vectors := uint(1) << code.K
	spans := map[uint]float64{1: 1}
	for sent := 1; sent <= n; sent++ {
		if digits[(start+sent-1)%len(digits)] == '1' {
			continue
		}
		low, high := uint(1), vectors-1
		if sent <= code.Sources()+len(code.Parities) {
			low = uint(code.Vector(0, sent)[0])
			high = low
		}
		next := map[uint]float64{}
		for members, chance := range spans {
			for g := low; g <= high; g++ {
				larger := members
				for v := range vectors {
					larger |= members >> v & 1 << (v ^ g)
				}
				next[larger] += chance / float64(high-low+1)
			}
		}
		spans = next
	}
	for members, chance := range spans {
		if uint(bits.OnesCount(members)) < vectors {
			tail += chance
		}
	}
	return tail
}

func TestTraceLawIsTheAverageOverStartingPackets(t *testing.T) {
	codes := []erasure.Code{
		{K: 3},
		{K: 3, Kind: erasure.RLFC},
		{K: 3, Kind: erasure.Designed, Parities: []uint64{7, 3}},
	}
	for _, digits := range []string{"01", "0011000101111100000", "0"} {
		for _, code := range codes {
			d, err := New(code, traceOf(digits))
			if err != nil || d.Samples() != 0 {
				t.Fatalf("%v on %s: %v", code.Kind, digits, err)
			}
			for n := range 30 {
				var want float64
				for start := range len(digits) {
					want += literalTail(code, digits, start, n) / float64(len(digits))
				}
				if math.Abs(d.Tail(n)-want) > 1e-9*want || math.Abs(d.CDF(n)+want-1) > 1e-9 {
					t.Errorf("%v on %s: P[τ > %d] is %v, want %v", code.Kind, digits, n, d.Tail(n), want)
				}
			}
		}
	}
}

func TestSampledTraceLawIsWithinItsInterval(t *testing.T) {
	pattern := channel.GilbertElliott{ToBad: 0.01, ToGood: 0.05, LossInBad: 0.9}.Pattern(1, 0)
	lost := make([]bool, 5000)
	for i := range lost {
		lost[i] = pattern.Erased()
	}
	code, trace := erasure.Code{K: 8}, channel.NewTrace(lost)
	exact, err := New(code, trace)
	if err != nil {
		t.Fatal(err)
	}
	sampled, samples, err := newTraceLaw(code, SpaceOf(code), trace, 10)
	if err != nil || samples == 0 {
		t.Fatalf("%d samples, %v", samples, err)
	}
	fitted, _ := New(code, trace.Fit())
	mean, variance := sampled.moments()
	margin := 3 * math.Sqrt(variance/float64(samples))
	if math.Abs(mean-exact.Mean()) > margin || math.Abs(mean-fitted.Mean()) < margin {
		t.Errorf("sampled %v ± %v, exact %v, fitted %v", mean, margin, exact.Mean(), fitted.Mean())
	}
}

func TestOpeningMatchesDrawnPatterns(t *testing.T) {
	const n, draws = 5, 200_000
	for _, ch := range []channel.Model{
		channel.Independent(0.3),
		channel.GilbertElliott{ToBad: 0.1, ToGood: 0.2, LossInBad: 0.8, LossInGood: 0.05},
		traceOf("0011000101111100000"),
	} {
		var erased [n + 1]float64
		var next float64
		for message := range uint64(draws) {
			pattern := ch.Pattern(1, message)
			e := bits.OnesCount64(pattern.Take(n))
			erased[e]++
			if e > 0 && pattern.Erased() {
				next++
			}
		}
		o, err := OpeningOf(ch, n)
		if err != nil || math.Abs(o.NextErased-next/(draws-erased[0])) > 0.005 {
			t.Errorf("%T: the next symbol is erased with %v, %v", ch, o.NextErased, err)
		}
		for e, chance := range o.Erased {
			if math.Abs(chance-erased[e]/draws) > 0.005 {
				t.Errorf("%T: %d erasures have the chance %v, and were drawn with %v", ch, e, chance, erased[e]/draws)
			}
		}
	}
}

func TestOnPathIsTheorem3ForABinomialAndTheorem1WithoutSources(t *testing.T) {
	const k, p = 3, 0.5
	if got := (Space{K: k}).OnPath([]uint64{1, 3, 3, 1}, p); math.Abs(got-STRLFC(k, p)) > 1e-12 {
		t.Errorf("got %v, want %v", got, STRLFC(k, p))
	}
	if got := (Space{K: k}).OnPath([]uint64{k: 9}, p); math.Abs(got-Devassy(k, p)) > 1e-12 {
		t.Errorf("got %v, want %v", got, Devassy(k, p))
	}
}

package theory

import (
	"math"
	"math/bits"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

func TestDesignedCodeMatchesEveryErasurePattern(t *testing.T) {
	const p, length = 0.3, 14
	code := erasure.Code{Kind: erasure.Designed, K: 8, Parities: []uint64{0xff, 0x0f, 0x33, 0x55, 0x0f, 0x96}}
	rank, _ := erasure.NewRank(code)
	want := make([]float64, length+1)
	for arrived := range uint64(1 << length) {
		rank.Reset(0)
		count := float64(bits.OnesCount64(arrived))
		fullAt := rank.AddAll(1, arrived) // 0 if the rank stays below k
		want[fullAt] += math.Pow(1-p, count) * math.Pow(p, length-count)
	}
	d := mustNew(t, code, channel.Independent(p))
	for n := 1; n <= length; n++ {
		near(t, "PMF", d.PMF(n), want[n])
	}
	near(t, "tail", d.Tail(length), want[0])
}

func TestEmptyDesignIsTheSystematicCode(t *testing.T) {
	near(t, "mean", onBEC(t, erasure.Designed, 8, 0.4).Mean(), STRLFC(8, 0.4))
	bursty := channel.GilbertElliott{ToBad: 0.05, ToGood: 0.2, LossInBad: 1}
	for _, ch := range []channel.Model{channel.Independent(0.2), bursty} {
		sampled := mustNew(t, erasure.Code{Kind: erasure.Designed, K: 9}, ch)
		standardError := math.Sqrt(sampled.Variance() / float64(sampled.Samples()))
		for kind, wantAlike := range map[erasure.Kind]bool{erasure.STRLFC: true, erasure.RLFC: false} {
			exact := mustNew(t, erasure.Code{Kind: kind, K: 9}, ch).Mean()
			alike := math.Abs(sampled.Mean()-exact) < 3*standardError
			if alike != wantAlike {
				t.Errorf("%v: sampled %v ± %v, and %v has %v", ch, sampled.Mean(), standardError, kind, exact)
			}
		}
	}
}

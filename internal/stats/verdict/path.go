package verdict

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
)

// TestPath tests the erasures alone against a channel and its opening. afterLoss
// counts the symbols that followed an erasure in their message.
//
// A channel without memory gives every symbol the same chance, so all parities are tested.
// With memory only the first is, since only its chance does not depend on the code.
func TestPath(ch channel.Model, law theory.Opening, c *evidence.Counts, afterLoss evidence.Trials) *result.PathTest {
	test := &result.PathTest{
		PSources:   result.Number(tailScan(law.Erased, c.Erased)),
		PParities:  result.Undefined(),
		PAfterLoss: result.Undefined(),
		Threshold:  threshold,
	}
	_, test.Memoryless = ch.(channel.Independent)
	if test.Memoryless {
		test.PParities = result.Number(sequentialTest(class{c.Parities, ch.Loss()}))
		test.PAfterLoss = result.Number(sequentialTest(class{afterLoss, ch.Loss()}))
	} else if c.FirstParities.Count > 0 {
		test.PParities = result.Number(sequentialTest(class{c.FirstParities, law.NextErased}))
	}
	return test
}

// tailScan bounds the p-value of a histogram. For each e it compares the share of
// counts from e on with the law's, by Chernoff's bound. It returns the least of
// these p-values times their number. A few counts far out in the tail are enough to reject.
func tailScan(law []float64, counts []uint64) float64 {
	// A cut with less than this many counts expected on one side cannot raise a false alarm.
	const negligibleCount = 1e-9
	var n float64
	for _, count := range counts {
		n += float64(count)
	}
	lawFrom := make([]float64, len(law)+1) // summed from the top, so that a small tail keeps its digits
	for e := len(law) - 1; e >= 0; e-- {
		lawFrom[e] = lawFrom[e+1] + law[e]
	}
	var lawBelow, countsBelow, cuts, largestDivergence float64
	for e := 1; e < len(law) && n > 0; e++ {
		lawBelow += law[e-1]
		countsBelow += float64(counts[e-1])
		observed := []float64{countsBelow / n, (n - countsBelow) / n}
		largestDivergence = max(largestDivergence, stat.KullbackLeibler(observed, []float64{lawBelow, lawFrom[e]}))
		if n*min(lawBelow, lawFrom[e]) > negligibleCount {
			cuts++
		}
	}
	return min(1, 2*max(cuts, 1)*math.Exp(-n*largestDivergence))
}

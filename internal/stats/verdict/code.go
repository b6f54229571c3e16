package verdict

import (
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
)

// codeThreshold is the level of the one test of the code, whose p-value is an upper bound.
const codeThreshold = 1e-3

// TestCode tests whether the random parities that arrived raised the rank as often as
// uniform nonzero vectors do. It holds for any path and any decoding times, and
// however often a run is looked at.
func TestCode(space theory.Space, gains []evidence.Trials) *result.CodeTest {
	test := &result.CodeTest{Threshold: codeThreshold, Arrived: result.ByTau[uint64]{}, Raised: result.ByTau[uint64]{}}
	classes := make([]class, len(gains))
	for i, trials := range gains {
		deficit := i + 1
		classes[i] = class{trials, space.RedundantChance(deficit)}
		test.Parities += trials.Count
		test.Redundant += trials.Failed
		test.ExpectedRedundant += result.Number(float64(trials.Count) * classes[i].chance)
		if trials.Count > 0 {
			test.Arrived[deficit] = trials.Count
			test.Raised[deficit] = trials.Count - trials.Failed
		}
	}
	test.P = result.Number(sequentialTest(classes...))
	return test
}

package verdict

import (
	"slices"

	"github.com/st-rlfc/vlsf/experiment/result"
)

// OfTau returns what a test says as one of so many, which share its threshold. A nil test has no theory.
func OfTau(t *result.Test, among int) result.Verdict {
	if t == nil {
		return result.NoTheory
	}
	return at(t.Threshold/result.Number(among), t.PMean, t.PFit, t.PErrors)
}

// OfCode is OfTau for a test of the code.
func OfCode(t *result.CodeTest, among int) result.Verdict {
	if t == nil {
		return result.NoTheory
	}
	return at(t.Threshold/result.Number(among), t.P)
}

// OfPath is OfTau for a test of the path.
func OfPath(t *result.PathTest, among int) result.Verdict {
	if t == nil {
		return result.NoTheory
	}
	return at(t.Threshold/result.Number(among), t.PSources, t.PParities, t.PAfterLoss)
}

// at passes over a p-value that is undefined.
func at(threshold result.Number, pValues ...result.Number) result.Verdict {
	if slices.ContainsFunc(pValues, func(p result.Number) bool { return p < threshold }) {
		return result.Disagrees
	}
	return result.Agrees
}

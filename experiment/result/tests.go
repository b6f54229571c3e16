package result

import (
	"encoding/json"
	"fmt"
	"slices"
)

// Verdict says whether a measurement is consistent with theory.
type Verdict string

// The verdicts. A true model disagrees at most once in 1,000 runs.
const (
	Agrees    Verdict = "agrees"
	Disagrees Verdict = "disagrees"
	NoTheory  Verdict = "no-theory"
	// Unreported is null in JSON. The receiver was too old to report what the test needs.
	Unreported Verdict = "unreported"
)

// MarshalJSON implements json.Marshaler.
func (v Verdict) MarshalJSON() ([]byte, error) {
	if v == Unreported {
		return []byte("null"), nil
	}
	return json.Marshal(string(v))
}

// UnmarshalJSON accepts only the verdicts there are, so that a saved file cannot put other words in their place.
func (v *Verdict) UnmarshalJSON(data []byte) error {
	word := string(Unreported)
	if err := json.Unmarshal(data, &word); err != nil {
		return err
	}
	*v = Verdict(word)
	if !slices.Contains([]Verdict{Agrees, Disagrees, NoTheory, Unreported}, *v) {
		return fmt.Errorf("unknown verdict %q", word)
	}
	return nil
}

// Test holds the p-values behind Document.Verdict. One below Threshold makes it a disagreement.
type Test struct {
	PMean     Number `json:"p_mean"`
	PFit      Number `json:"p_fit"`
	PErrors   Number `json:"p_errors"`
	Threshold Number `json:"threshold"`
	// DifferenceCI95 is for the measured mean less the theoretical one. It is
	// narrower than the mean's own interval when the loss is estimated.
	DifferenceCI95 [2]Number `json:"difference_ci95"`
}

// CodeTest is the evidence behind Document.CodeVerdict.
type CodeTest struct {
	// Parities counts the random parities that arrived short of full rank, and Redundant
	// those that did not raise it. Uniform nonzero vectors would give ExpectedRedundant.
	Parities          uint64 `json:"parities"`
	Redundant         uint64 `json:"redundant"`
	ExpectedRedundant Number `json:"expected_redundant"`
	// Arrived and Raised count them by the deficit k − rank that they found. 64 stands for any from 64 on.
	Arrived ByTau[uint64] `json:"arrived"`
	Raised  ByTau[uint64] `json:"raised"`
	// P is an upper bound on the p-value.
	P         Number `json:"p"`
	Threshold Number `json:"threshold"`
}

// PathTest holds upper bounds on the p-values behind Document.PathVerdict.
type PathTest struct {
	// Memoryless says whether the assumed channel erases independently.
	Memoryless bool `json:"memoryless"`
	// PSources is for the erasures among each message's first k symbols, PParities
	// for those after them, and PAfterLoss for those that follow another.
	PSources   Number `json:"p_sources"`
	PParities  Number `json:"p_parities"`
	PAfterLoss Number `json:"p_after_loss"`
	Threshold  Number `json:"threshold"`
}

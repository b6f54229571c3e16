package summary

import (
	"fmt"
	"math"
	"strings"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Verdict returns the verdict with its evidence.
func Verdict(d *result.Document) string {
	const narrowest = 1e-6 // An interval below this has no spread to count in.
	t := d.Test
	if t == nil {
		return string(d.Verdict)
	}
	var evidence []string
	if low, high := t.DifferenceCI95[0], t.DifferenceCI95[1]; high-low > narrowest {
		evidence = append(evidence, fmt.Sprintf("mean %+.1fσ off", verdict.Z95*(high+low)/(high-low)))
	}
	if t.PFit.Defined() {
		evidence = append(evidence, "histogram p = "+number(t.PFit, 2))
	}
	if t.PErrors.Defined() {
		evidence = append(evidence, "errors p = "+number(t.PErrors, 2))
	}
	if evidence == nil {
		return string(d.Verdict) + " with theory"
	}
	return fmt.Sprintf("%s with theory (%s)", d.Verdict, strings.Join(evidence, ", "))
}

func (list *items) code(d *result.Document) {
	if t := d.CodeTest; t != nil && t.Parities > 0 {
		expected := int64(math.Round(float64(t.ExpectedRedundant)))
		list.add("Code", fmt.Sprintf("%s: %s of %s parities were redundant, %s expected", d.CodeVerdict,
			text.Count(t.Redundant), text.Count(t.Parities), text.Count(expected)))
	}
}

// halves gives the evidence on the code, and on the path where it is in doubt.
func (list *items) halves(d *result.Document) {
	list.code(d)
	if d.PathTest != nil && d.PathVerdict == result.Disagrees {
		list.add("Path", "disagrees: the assumed channel does not give "+pathFaults(d.PathTest))
	}
}

func pathFaults(t *result.PathTest) string {
	var faults []string
	for _, test := range []struct {
		p    result.Number
		what string
	}{
		{t.PSources, "these erasures per message"},
		{t.PParities, "this loss among parities"},
		{t.PAfterLoss, "this loss after a loss"},
	} {
		if test.p < t.Threshold {
			faults = append(faults, test.what)
		}
	}
	return strings.Join(faults, ", nor ")
}

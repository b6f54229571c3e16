package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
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

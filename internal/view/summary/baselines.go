package summary

import (
	"fmt"

	"github.com/st-rlfc/vlsf/internal/view"
)

// Baselines says what a message would take without feedback, and without a code.
func Baselines(r *view.Result) []Item {
	if r.Theory == nil || r.Theory.Baselines == nil || r.Transfer != nil {
		return nil
	}
	var list items
	b := r.Theory.Baselines
	if b.FixedLength.Defined() && b.FixedLengthMDS.Defined() {
		list.add("Fixed", fmt.Sprintf("without feedback, %.0f symbols keep errors to %s; an MDS code needs %.0f",
			b.FixedLength, number(b.Delta, 3), b.FixedLengthMDS))
	}
	arq := fmt.Sprintf("selective repeat takes %.4f symbols, %s rounds and %s feedback bits",
		b.ARQSymbols, number(b.ARQRounds, 4), number(b.ARQFeedbackBits, 4))
	if view.Bursty(r.Params.Losses) {
		arq += ", if losses are independent"
	}
	list.add("ARQ", arq)
	return list
}

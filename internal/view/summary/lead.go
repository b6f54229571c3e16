package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view"
)

// Lead says in plain words what a measurement shows of the code and of the path. It
// returns "" for a result without those verdicts, and for a transfer.
func Lead(r *view.Result) string {
	if r.Transfer != nil || r.Measured == nil {
		return ""
	}
	return strings.Join(strings.Fields(codeInWords(r)+" "+pathInWords(r)+" "+effectInWords(r)), " ")
}

func codeInWords(r *view.Result) string {
	designed := r.Code != nil && len(r.Code.Parities) > 0
	switch {
	case r.Measured.Wrong > 0:
		return "The code is at fault: messages decoded to other bytes."
	case r.CodeVerdict == result.Disagrees:
		return "The code is at fault: its parities do not raise the rank as uniform vectors would."
	case r.CodeVerdict == result.NoTheory && designed && r.Measured.Symbols != nil:
		return "Only designed parities were needed, and the test of the code is for random ones."
	case r.CodeTest == nil:
		return ""
	case r.CodeTest.Parities == 0:
		return "No parity was needed, so the code's vectors are untested."
	case designed:
		return "The random parities after the designed ones do what theory says."
	case r.OnPathMean().Defined():
		return "The code does what " + theoremOf(r) + " says on this path."
	}
	return "The code's parities do what theory says on this path."
}

func pathInWords(r *view.Result) string {
	switch agrees := r.PathVerdict == result.Agrees; {
	case r.PathTest == nil:
		return ""
	case agrees && r.Measured.Loss == 0:
		return "Nothing was lost."
	case r.PathTest.Memoryless && agrees:
		return "The path shows no memory."
	case r.PathTest.Memoryless && r.Theory != nil && r.Theory.LossEstimated:
		return "The path is not memoryless."
	case agrees:
		return "The path has memory, as its model does."
	}
	return "The path does not lose as the assumed channel does."
}

// effectInWords says how far the path's memory moved E[τ]. It speaks only where both
// means are theory, so that the code and chance have no part in the difference.
func effectInWords(r *view.Result) string {
	if r.PathTest == nil || r.Theory == nil {
		return ""
	}
	const moved = "That moved E[τ] by %+.4f, from %.4f to %.4f."
	t := r.Theory
	switch onPath := r.OnPathMean(); {
	case r.PathVerdict == result.Disagrees && onPath.Defined():
		return fmt.Sprintf(moved, onPath-t.MeanTau, t.MeanTau, onPath)
	case r.PathVerdict == result.Agrees && !r.PathTest.Memoryless:
		return fmt.Sprintf(moved, t.MeanTau-t.MemorylessMeanTau, t.MemorylessMeanTau, t.MeanTau)
	}
	return ""
}

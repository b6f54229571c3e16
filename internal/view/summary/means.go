package summary

import (
	"fmt"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view"
)

const (
	theorem1 = "Devassy (RLFC)"
	theorem3 = "Theorem 3 (ST-RLFC)"
)

// TheoryName says where a result's theory comes from.
func TheoryName(r *view.Result) string {
	switch p := r.Params; {
	case r.Theory.Basis == result.Fitted:
		return "fitted to the trace"
	case p.Code.TakesParities():
		return "designed, " + string(r.Theory.Basis)
	case r.Transfer != nil:
		return "Theorem 4"
	case p.Trace != nil:
		return string(r.Theory.Basis) + ", on the trace"
	case view.Bursty(p.Losses):
		return "exact, with bursts"
	case p.Times != nil && p.Code.Systematic():
		return "Theorem 4"
	case p.Times != nil:
		return "exact, these times"
	case p.Epsilon > 0:
		return "exact, with ε"
	case p.Code.Systematic():
		return theorem3
	}
	return theorem1
}

// theoremOf names the theorem that gives the mean of a result's code.
func theoremOf(r *view.Result) string {
	if r.Params.Code.Systematic() {
		return "Theorem 3"
	}
	return "Theorem 1"
}

// OnPathName labels the theory on the erasures that a run met.
func OnPathName(r *view.Result) string { return theoremOf(r) + " on this path" }

// meanRow is a line of the table of means.
type meanRow struct {
	label  string
	mean   result.Number
	remark string
}

// means writes the measured E[τ] above the theoretical ones.
func (p *page) means(r *view.Result) {
	var rows []meanRow
	if m := r.Measured; m != nil {
		rows = append(rows, meanRow{"measured", m.MeanTau, interval(m)})
	}
	if r.PathVerdict == result.Disagrees || view.Bursty(r.Params.Losses) {
		rows = append(rows, meanRow{OnPathName(r), r.OnPathMean(), "on the erasures that the run met"})
	}
	if r.Theory != nil {
		rows = append(rows, theoryRows(r)...)
	}
	fmt.Fprintf(p, "\n%35s%9s\n", "E[τ]", "rate")
	for _, row := range rows {
		if row.mean.Defined() {
			rate := result.Number(r.Params.K) / row.mean
			p.line(fmt.Sprintf("  %-22s%11.4f%9.4f  %s", row.label, row.mean, rate, row.remark))
		}
	}
}

func theoryRows(r *view.Result) []meanRow {
	t, own, bursty := r.Theory, TheoryName(r), view.Bursty(r.Params.Losses)
	share := fmt.Sprintf("%.1f%% of the capacity %s", 100*(1-t.Backoff), number(t.Capacity, 4))
	rows := []meanRow{{own, t.MeanTau, share}}
	if r.Code != nil && r.Code.GreedyMeanTau != nil {
		rows = append(rows, meanRow{label: "greedy rule alone", mean: *r.Code.GreedyMeanTau})
	}
	if ideal := r.IdealMean(); number(ideal, 9) != number(t.ConverseMeanTau, 9) {
		rows = append(rows, meanRow{"ideal (MDS)", ideal, "no code beats it at these times"})
	}
	converse := meanRow{label: "converse (Theorem 2)", mean: t.ConverseMeanTau}
	if bursty {
		rows = append(rows, meanRow{"memoryless", t.MemorylessMeanTau, "independent losses, as below"})
	} else {
		converse.remark = "no zero-error code does better"
	}
	for _, row := range []meanRow{{label: theorem3, mean: t.STRLFCMeanTau}, {label: theorem1, mean: t.DevassyMeanTau}} {
		shownAsMemoryless := bursty && number(row.mean, 9) == number(t.MemorylessMeanTau, 9)
		if row.label != own && !shownAsMemoryless {
			rows = append(rows, row)
		}
	}
	if t.Baselines != nil && r.Params.Field > erasure.GF2.Size() {
		rows = append(rows, meanRow{"binary ST-RLFC", t.Baselines.BinaryMeanTau, "the paper's code"})
	}
	return append(rows, converse)
}

func interval(m *result.Measured) string {
	if !m.CI95[0].Defined() {
		return "too few for an interval"
	}
	return fmt.Sprintf("95%% interval %.4f to %.4f", m.CI95[0], m.CI95[1])
}

// Mean returns the measured mean with its interval.
func Mean(m *result.Measured) string { return fmt.Sprintf("%.4f (%s)", m.MeanTau, interval(m)) }

package summary

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
)

// SweepRows returns a heading, and a row for each point.
func SweepRows(r *view.Result) [][]string {
	heading := []string{"code", "k", "loss", "m", "E[τ]", "rate", "errors"}
	if r.Verdict != "" {
		heading = append(heading, "measured", "±", "messages", "verdict")
	}
	split := r.PathVerdict == result.Disagrees // Only then do the halves say more than the verdict.
	if split {
		heading = append(heading, "on path", "code verdict")
	}
	timed := showsLatency(r)
	if timed {
		heading = append(heading, "ms")
	}
	if timed && r.Verdict != "" {
		heading = append(heading, "measured ms")
	}
	rows := [][]string{heading}
	for _, point := range r.Points {
		row := pointRow(point)
		if split {
			row = append(row, number(point.OnPathMean(), 5), string(point.CodeVerdict))
		}
		if timed {
			row = append(row, meanLatencies(point)...)
		}
		rows = append(rows, row)
	}
	return rows
}

func showsLatency(r *view.Result) bool {
	return r.Sweep.RTT > 0 || r.Sweep.Deadline > 0 || r.Sweep.Interval > 0
}

// meanLatencies returns theory's, and for a run the measured one.
func meanLatencies(r *view.Result) []string {
	cells := []string{"-"}
	measured, exact := r.Latencies()
	if exact != nil {
		cells[0] = milliseconds(exact.Mean)
	}
	if measured != nil {
		cells = append(cells, milliseconds(measured.Mean))
	}
	return cells
}

func pointRow(r *view.Result) []string {
	p := r.Params
	row := []string{p.Code.String(), strconv.Itoa(p.K), text.Percent(p.Loss), text.CountOrInf(max(p.M, len(p.Times)))}
	if t := r.Theory; t != nil {
		row = append(row, fmt.Sprintf("%.3f", t.MeanTau), fmt.Sprintf("%.4f", t.Rate), number(t.ErrorProbability, 2))
	} else {
		row = append(row, "-", "-", "-")
	}
	if m := r.Measured; m != nil {
		margin := number(m.CI95[1]-m.MeanTau, 2)
		row = append(row, fmt.Sprintf("%.3f", m.MeanTau), margin, text.Count(m.Messages), string(r.Verdict))
	}
	return row
}

func (p *page) sweep(r *view.Result) {
	table := tabwriter.NewWriter(p, 0, 0, 1, ' ', tabwriter.AlignRight)
	for _, row := range SweepRows(r) {
		fmt.Fprintln(table, strings.Join(row, "\t")+"\t")
	}
	_ = table.Flush() // A page cannot fail.
	p.line("")
	if showsLatency(r) {
		p.item("ms", "the mean latency, from a message's first symbol to its last answer")
	}
	if r.Verdict != "" {
		p.item("Verdict", string(r.Verdict)+", over all points")
	}
	if r.CodeVerdict != "" {
		p.item("Code", string(r.CodeVerdict)+", over all points")
		p.item("Path", string(r.PathVerdict)+", over all points")
	}
	noted := slices.DeleteFunc(slices.Clone(r.Points), func(point *view.Result) bool { return len(point.Notes) == 0 })
	if len(noted) > 0 {
		p.item("Note", Title(noted[0])+": "+strings.Join(noted[0].Notes, " "))
	}
	if len(noted) > 1 {
		p.item("Note", "The JSON has the notes of "+text.Counted(uint64(len(noted)-1), "more point")+".")
	}
	p.repeat(r)
}

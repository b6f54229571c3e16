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
	rows := [][]string{heading}
	for _, point := range r.Points {
		row := pointRow(point)
		if split {
			row = append(row, number(point.OnPathMean(), 5), string(point.CodeVerdict))
		}
		rows = append(rows, row)
	}
	return rows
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
		p.item("Note", fmt.Sprintf("%d more points have notes, which are in the JSON.", len(noted)-1))
	}
	p.repeat(r)
}

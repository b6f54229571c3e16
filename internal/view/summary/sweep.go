package summary

import (
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// SweepRows returns a heading, and a row for each point.
func SweepRows(d *result.Document) [][]string {
	rows := [][]string{{"code", "k", "loss", "m", "E[τ]", "rate", "errors"}}
	if d.Verdict != "" {
		rows[0] = append(rows[0], "measured", "±", "messages", "verdict")
	}
	for _, p := range d.Points {
		c := p.Config
		row := []string{c.Code.String(), strconv.Itoa(c.K), text.Percent(c.Loss), result.MName(max(c.M, len(c.Times))), "-", "-", "-"}
		if t := p.Theory; t != nil {
			row = append(row[:4], fmt.Sprintf("%.3f", t.MeanTau), fmt.Sprintf("%.4f", t.Rate), number(t.ErrorProbability, 2))
		}
		if m := p.Measured; m != nil {
			row = append(row, fmt.Sprintf("%.3f", m.MeanTau), number(m.CI95[1]-m.MeanTau, 2), text.Count(m.Messages), string(p.Verdict))
		}
		rows = append(rows, row)
	}
	return rows
}

func sweepTable(d *result.Document) string {
	p := &page{}
	table := tabwriter.NewWriter(p, 0, 0, 1, ' ', tabwriter.AlignRight)
	for _, row := range SweepRows(d) {
		fmt.Fprintln(table, strings.Join(row, "\t")+"\t")
	}
	_ = table.Flush()
	fmt.Fprintln(p)
	if d.Verdict != "" {
		p.item("Verdict", string(d.Verdict)+", over all points")
	}
	noted := 0
	for _, point := range d.Points {
		if len(point.Notes) > 0 {
			if noted++; noted == 1 {
				p.item("Note", Title(point.Config)+": "+strings.Join(point.Notes, " "))
			}
		}
	}
	if noted > 1 {
		p.item("Note", fmt.Sprintf("%d more points have notes, which are in the JSON.", noted-1))
	}
	fmt.Fprintf(p, "%-*s%s\n", labelWidth, "Repeat", d.Repeat())
	return p.String()
}

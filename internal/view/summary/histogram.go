package summary

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/st-rlfc/vlsf/internal/view"
)

const (
	histogramRows = 7
	barWidth      = 40
	// The rows divide the τ between these two quantiles. The outer rows take in the rest.
	lowQuantile, highQuantile = 0.01, 0.97
	// widestRange is the most values of τ that the first row names as a range.
	widestRange = 8
)

// condensed merges rows until they fit the screen.
func condensed(rows []view.Row) []view.Row {
	first, last := view.Bulk(rows, lowQuantile, highQuantile)
	width := max(1, (rows[last].High-rows[first].Low)/histogramRows+1)
	fewRows := last-first < histogramRows
	merged := []view.Row{rows[0]}
	for i := 1; i < len(rows); i++ {
		current := &merged[len(merged)-1]
		wideEnough := fewRows || current.High-max(current.Low, rows[first].Low)+1 >= width
		if i > first && wideEnough && len(merged) < histogramRows {
			merged = append(merged, rows[i])
		} else {
			current.Absorb(rows[i])
		}
	}
	return merged
}

func rowLabel(r view.Row, first, last bool) string {
	switch {
	case r.Low == r.High:
		return strconv.Itoa(r.Low)
	case last:
		return "≥ " + strconv.Itoa(r.Low)
	case first && r.Width() > widestRange:
		return "≤ " + strconv.Itoa(r.High)
	}
	return fmt.Sprintf("%d–%d", r.Low, r.High)
}

// histogramColumns says which of the two shares there are to show.
type histogramColumns struct{ measured, exact bool }

func (c histogramColumns) line(tau, measured, exact, picture string) string {
	line := fmt.Sprintf("%13s", tau)
	if c.measured {
		line += fmt.Sprintf("%11s", measured)
	}
	if c.exact {
		line += fmt.Sprintf("%11s", exact)
	}
	return line + "  " + picture
}

// bar draws the measured share with a mark where theory puts it, or the one share that there is.
func (c histogramColumns) bar(r view.Row, tallest float64) string {
	filled := int(math.Round(barWidth * r.Measured / tallest))
	mark := int(math.Round(barWidth * r.Exact / tallest))
	if !c.measured {
		filled = mark
	}
	bar := []rune(strings.Repeat("█", filled) + strings.Repeat(" ", barWidth+1-filled))
	if c.measured && c.exact {
		bar[mark] = '|'
	}
	return string(bar)
}

func (p *page) histogram(r *view.Result) {
	rows := r.Rows()
	if len(rows) == 0 {
		return
	}
	rows = condensed(rows)
	columns := histogramColumns{measured: r.Measured != nil && r.Measured.Messages > 0, exact: r.Theory != nil}
	var legend string
	if columns.measured && columns.exact {
		legend = "█ measured  | theory"
	}
	var tallest float64
	for _, row := range rows {
		tallest = max(tallest, row.Measured, row.Exact)
	}
	percent := func(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }
	p.line("")
	p.line(columns.line("τ", "measured", "theory", legend))
	for i, row := range rows {
		label := rowLabel(row, i == 0, i == len(rows)-1)
		p.line(columns.line(label, percent(row.Measured), percent(row.Exact), columns.bar(row, tallest)))
	}
	p.line("")
}

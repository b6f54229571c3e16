package summary

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/st-rlfc/vlsf/internal/result"
)

const (
	histogramRows = 7
	barWidth      = 40
)

// condensed merges rows until they fit the screen. The outer ones take in the tails.
func condensed(rows []result.Row) (merged []result.Row) {
	first, last := result.Bulk(rows, 0.01, 0.97)
	width := max(1, (rows[last].High-rows[first].Low)/histogramRows+1)
	for i, r := range rows {
		at := len(merged) - 1
		sparse := last-first < histogramRows
		if at < 0 || i > first && len(merged) < histogramRows && (sparse || merged[at].High-max(merged[at].Low, rows[first].Low)+1 >= width) {
			merged = append(merged, r)
			continue
		}
		m := &merged[at]
		m.High, m.Measured, m.Exact = r.High, m.Measured+r.Measured, m.Exact+r.Exact
	}
	return merged
}

func rowLabel(r result.Row, first, last bool) string {
	switch {
	case r.Low == r.High:
		return strconv.Itoa(r.Low)
	case last:
		return "≥ " + strconv.Itoa(r.Low)
	case first && r.Width() > 8:
		return "≤ " + strconv.Itoa(r.High)
	}
	return fmt.Sprintf("%d–%d", r.Low, r.High)
}

// histogram draws the measured shares as bars, with a mark where theory puts each.
func (p *page) histogram(d *result.Document) {
	rows := d.Rows()
	if len(rows) == 0 {
		return
	}
	rows = condensed(rows)
	measured, exact := d.Measured != nil && d.Measured.Messages > 0, d.Theory != nil
	columns := func(tau, left, right, picture string) {
		line := fmt.Sprintf("%13s", tau)
		if measured {
			line += fmt.Sprintf("%11s", left)
		}
		if exact {
			line += fmt.Sprintf("%11s", right)
		}
		fmt.Fprintln(p, strings.TrimRight(line+"  "+picture, " "))
	}
	legend, tallest := "", 0.0
	if measured && exact {
		legend = "█ measured  | theory"
	}
	for _, r := range rows {
		tallest = max(tallest, r.Measured, r.Exact)
	}
	fmt.Fprintln(p)
	columns("τ", "measured", "theory", legend)
	for i, r := range rows {
		filled, mark := int(math.Round(barWidth*r.Measured/tallest)), int(math.Round(barWidth*r.Exact/tallest))
		if !measured {
			filled = mark
		}
		bar := slices.Concat(slices.Repeat([]rune{'█'}, filled), slices.Repeat([]rune{' '}, barWidth+1-filled))
		if measured && exact {
			bar[mark] = '|'
		}
		columns(rowLabel(r, i == 0, i == len(rows)-1), fmt.Sprintf("%.2f%%", 100*r.Measured), fmt.Sprintf("%.2f%%", 100*r.Exact), string(bar))
	}
	fmt.Fprintln(p)
}

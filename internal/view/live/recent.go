package live

import (
	"fmt"
	"slices"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/chart"
	"github.com/st-rlfc/vlsf/internal/view/report"
)

// recentSeconds is short enough for a change of the link to show at once, and holds a thousand symbols of a demo.
const recentSeconds = 1.5

// recentLoss returns the loss at the end of a timeline. It is undefined if no symbol was sent then.
func recentLoss(timeline []result.Period) result.Number {
	var seconds, sent, lost result.Number
	for _, period := range slices.Backward(timeline) {
		if period.Loss.Defined() {
			sent += period.Symbols
			lost += period.Symbols * period.Loss
		}
		seconds += period.Seconds
		if seconds >= recentSeconds {
			break
		}
	}
	return lost / sent
}

// recentPicture draws the latest τ as bars, under the shares of the whole run.
func recentPicture(latest []int, whole *result.Measured) report.Picture {
	const lowQuantile, highQuantile = 0.002, 0.99 // of the τ that are drawn
	c := chart.New("τ just now", "Stopping time τ", "Share of messages")
	rows := recentRows(latest, whole)
	first, last := view.Bulk(rows, lowQuantile, highQuantile)
	var bars, curve []chart.Point
	for _, row := range rows[first : last+1] {
		bars = append(bars, chart.Bar(row.Low, row.High, row.Measured))
		curve = append(curve, chart.At(float64(row.Low), row.Exact))
	}
	c.Add("just now", chart.Bars, 1, bars)
	c.Add("whole run", chart.Line, 0, curve)
	caption := fmt.Sprintf("How many symbols a message took. The bars are the %d that stopped last.", len(latest))
	return report.Picture{Chart: c, Caption: caption}
}

// recentRows has the latest shares as Measured, and those of the whole run as Exact.
func recentRows(latest []int, whole *result.Measured) (rows []view.Row) {
	shares := map[int]float64{}
	for _, tau := range latest {
		shares[tau] += 1 / float64(len(latest))
	}
	taus := slices.Concat(latest, whole.Histogram.Keys())
	slices.Sort(taus)
	for _, tau := range slices.Compact(taus) {
		ofWhole := float64(whole.Histogram[tau]) / float64(whole.Messages)
		rows = append(rows, view.Row{Low: tau, High: tau, Measured: shares[tau], Exact: ofWhole})
	}
	return rows
}

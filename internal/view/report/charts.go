package report

import (
	"fmt"
	"math"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/view/chart"
)

// names returns the legend's entries for a result's measurement and theory.
func (r Result) names(alone bool) (measured, exact string) {
	if alone {
		return "measured", "theory"
	}
	return r.Name, r.Name
}

// histogram draws the measured shares of τ as bars under the exact distribution.
func histogram(results []Result) *chart.Chart {
	c := &chart.Chart{Title: "Distribution of τ", X: chart.Axis{Label: "Stopping time τ"}, Y: chart.Axis{Label: "Share of messages"}}
	for tone, r := range results {
		rows := r.Rows()
		if len(rows) == 0 {
			continue
		}
		first, last := result.Bulk(rows, 0.0005, 0.998)
		var bars, curve []chart.Point
		for _, row := range rows[first : last+1] {
			middle, width := float64(row.Low+row.High)/2, float64(row.Width())
			bars = append(bars, chart.Point{X: middle, Y: row.Measured / width, Low: float64(row.Low) - 0.45, High: float64(row.High) + 0.45})
			curve = append(curve, chart.At(middle, row.Exact/width))
		}
		measured, exact := r.names(len(results) == 1)
		if r.Measured != nil {
			c.Add(measured, chart.Bars, tone, bars)
		}
		if r.Theory == nil || r.Transfer != nil {
			continue
		}
		if r.Theory.Times == nil {
			c.Add(exact, chart.Line, tone, curve)
		}
		if r.Theory.Times != nil || len(curve) <= 40 {
			c.Add(exact, chart.Markers, tone, curve)
		}
	}
	return c
}

// tail draws P[τ > n] on a logarithmic scale.
func tail(results []Result) *chart.Chart {
	const mostMarkers = 40
	c := &chart.Chart{Title: "Tail of τ", X: chart.Axis{Label: "Symbols sent n"}, Y: chart.Axis{Label: "P[τ > n]", Log: true}}
	for tone, r := range results {
		floor := 1e-6
		measured, exact := r.names(len(results) == 1)
		if m := r.Measured; m != nil {
			floor = 0.3 / float64(m.Messages)
			var points []chart.Point
			left, taus := m.Messages, m.Histogram.Keys()
			for i, tau := range taus {
				if left -= m.Histogram[tau]; i%(len(taus)/mostMarkers+1) == 0 {
					points = append(points, chart.At(float64(tau), float64(left)/float64(m.Messages)))
				}
			}
			c.Add(measured, chart.Markers, tone, points)
		}
		if r.Theory != nil {
			c.Add(exact, chart.Line, tone, exactTail(r.Theory, floor))
		}
	}
	return c
}

// exactTail is a staircase where only some times are decoding times.
func exactTail(t *result.Theory, floor float64) (curve []chart.Point) {
	left := 1.0
	for _, tau := range t.Distribution.Keys() {
		if t.Times != nil || len(curve) == 1 && curve[0].X == 0 {
			curve = append(curve, chart.At(float64(tau), left))
		}
		if left -= t.Distribution[tau]; left < max(floor, 1e-8) {
			break
		}
		curve = append(curve, chart.At(float64(tau), left))
	}
	return curve
}

// runningMean draws the mean of the first messages, in the band around theory
// that holds it 95% of the time.
func runningMean(results []Result) *chart.Chart {
	c := &chart.Chart{Title: "Running mean of τ", X: chart.Axis{Label: "Messages", Log: true}, Y: chart.Axis{Label: "Mean of τ"}}
	for tone, r := range results {
		if r.Measured == nil {
			continue
		}
		// The band is around theory if there is one, and around the final mean if not.
		centre, variance, band := float64(r.Measured.MeanTau), float64(r.Measured.Variance), "final mean"
		if r.Theory != nil {
			centre, variance, band = float64(r.Theory.MeanTau), float64(r.Theory.Variance), "theory"
		}
		var means, limits []chart.Point
		for _, n := range r.Measured.RunningMean.Keys() {
			if n >= 10 || r.Measured.Messages < 100 {
				margin := verdict.Z95 * math.Sqrt(variance/float64(n))
				means = append(means, chart.At(float64(n), r.Measured.RunningMean[n]))
				limits = append(limits, chart.Point{X: float64(n), Y: centre, Low: centre - margin, High: centre + margin})
			}
		}
		measured, exact := r.names(len(results) == 1)
		if exact != measured {
			exact = fmt.Sprintf("%s, with its 95%% band", band)
		}
		c.Add(exact, chart.Band, tone, limits)
		c.Add("", chart.Line, chart.Dotted, limits)
		c.Add(measured, chart.Line, tone, means)
	}
	return c
}

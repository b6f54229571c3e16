package report

import (
	"math"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/chart"
)

// mostMarkers is how many markers a series can have before they run into each other.
const mostMarkers = 40

const (
	histogramCaption = "How many symbols a message took. Bars are measured, and any line or markers are theory."
	tailCaption      = "The chance that a message needs more than n symbols. " +
		"Markers are measured; the last rest on a few messages each."
	runningMeanCaption = "The mean of the first so many messages. " +
		"On the assumed channel it lies within the band 95% of the time."
)

// runPictures draws runs over each other.
func runPictures(runs []Named) []Picture { return append(distributions(runs), timelines(runs)...) }

// distributions draws what the runs measured as a whole.
func distributions(runs []Named) []Picture {
	pictures := []Picture{{histogram(runs), histogramCaption}, {tail(runs), tailCaption}}
	if c := runningMean(runs); len(c.Series) > 0 {
		pictures = append(pictures, Picture{c, runningMeanCaption})
	}
	if c := erasedSources(runs); len(c.Series) > 0 {
		pictures = append(pictures, Picture{c, erasedSourcesCaption})
	}
	if c := latencies(runs); len(c.Series) > 0 {
		pictures = append(pictures, Picture{c, latencyCaption})
	}
	return pictures
}

// legend returns the entry for one of a run's series: its role if the run is alone, and else the run's name.
func legend(runs []Named, r Named, role string) string {
	if len(runs) == 1 {
		return role
	}
	return r.Name
}

// histogram draws the measured shares of τ as bars under the exact distribution.
func histogram(runs []Named) *chart.Chart {
	const lowQuantile, highQuantile = 0.0005, 0.998 // of the τ that are drawn
	c := chart.New("Distribution of τ", "Stopping time τ", "Share of messages")
	for tone, r := range runs {
		rows := r.Rows()
		if len(rows) == 0 {
			continue
		}
		first, last := view.Bulk(rows, lowQuantile, highQuantile)
		var bars, curve []chart.Point
		for _, row := range rows[first : last+1] {
			bar := chart.Bar(row.Low, row.High, row.Measured)
			bars = append(bars, bar)
			curve = append(curve, chart.At(bar.X, row.Exact/float64(row.Width())))
		}
		if r.Measured != nil {
			c.Add(legend(runs, r, "measured"), chart.Bars, tone, bars)
		}
		if r.Theory == nil || r.Transfer != nil {
			continue
		}
		everyTime := r.Theory.Times == nil
		if everyTime {
			c.Add(legend(runs, r, "theory"), chart.Line, tone, curve)
		}
		if !everyTime || len(curve) <= mostMarkers {
			c.Add(legend(runs, r, "theory"), chart.Markers, tone, curve)
		}
	}
	return c
}

// tail draws P[τ > n] on a logarithmic scale.
func tail(runs []Named) *chart.Chart {
	// Theory is drawn down to a chance, or beside a measurement to a fraction of one message.
	const leastChance, leastMessages = 1e-6, 0.3
	c := chart.New("Tail of τ", "Symbols sent n", "P[τ > n]")
	c.Y.Log = true
	for tone, r := range runs {
		floor := leastChance
		if m := r.Measured; m != nil {
			floor = leastMessages / float64(m.Messages)
			c.Add(legend(runs, r, "measured"), chart.Markers, tone, measuredTail(m))
		}
		if r.Theory != nil {
			c.Add(legend(runs, r, "theory"), chart.Line, tone, exactTail(r.Theory, floor))
		}
	}
	return c
}

func measuredTail(m *result.Measured) (points []chart.Point) {
	taus := m.Histogram.Keys()
	stride := len(taus)/mostMarkers + 1
	longer := m.Messages
	for i, tau := range taus {
		longer -= m.Histogram[tau]
		if i%stride == 0 {
			points = append(points, chart.At(float64(tau), float64(longer)/float64(m.Messages)))
		}
	}
	return points
}

// exactTail is a staircase where only some times are decoding times, and after early termination at 0.
func exactTail(t *result.Theory, floor float64) (curve []chart.Point) {
	const leastKnown = 1e-8 // The distribution leaves out its far tail.
	left := 1.0
	for _, tau := range t.Distribution.Keys() {
		followsZero := len(curve) == 1 && curve[0].X == 0
		if t.Times != nil || followsZero {
			curve = append(curve, chart.At(float64(tau), left))
		}
		left -= t.Distribution[tau]
		if left < max(floor, leastKnown) {
			break
		}
		curve = append(curve, chart.At(float64(tau), left))
	}
	return curve
}

// runningMean draws the mean of the first messages, in the band that holds it 95% of
// the time. The band is around theory if there is one, and around the final mean if not.
func runningMean(runs []Named) *chart.Chart {
	// The band of the first few messages would dwarf the rest, unless the run is short.
	const firstDrawn, shortRun = 10, 100
	c := chart.New("Running mean of τ", "Messages", "Mean of τ")
	c.X.Log = true
	for tone, r := range runs {
		m := r.Measured
		if m == nil {
			continue
		}
		name, centre, variance := "final mean", float64(m.MeanTau), float64(m.Variance)
		if t := r.Theory; t != nil {
			name, centre, variance = "theory", float64(t.MeanTau), float64(t.Variance)
		}
		var means, band []chart.Point
		for _, n := range m.RunningMean.Keys() {
			if n >= firstDrawn || m.Messages < shortRun {
				means = append(means, chart.At(float64(n), m.RunningMean[n]))
				band = append(band, chart.Around(float64(n), centre, verdict.Z95*math.Sqrt(variance/float64(n))))
			}
		}
		c.Add(legend(runs, r, name+", with its 95% band"), chart.Band, tone, band)
		c.Add("", chart.Line, chart.Dotted, band)
		c.Add(legend(runs, r, "measured"), chart.Line, tone, means)
	}
	return c
}

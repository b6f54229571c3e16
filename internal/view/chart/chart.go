// Package chart draws the pictures of figures, reports and the live page.
// Series differ in dash and marker as well as in colour.
package chart

import (
	"math"
	"slices"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view"
)

// Kind is how a series is drawn.
type Kind string

// The kinds. Markers and Band use the points' Low and High.
const (
	Line    Kind = "curve"
	Markers Kind = "measured"
	Band    Kind = "band"
	// Bars are centred on X, and as wide as from Low to High.
	Bars Kind = "bars"
)

// Dotted is the tone for reference lines: black dots.
const Dotted = 2

// Point is a value with an optional interval.
type Point struct{ X, Y, Low, High float64 }

// At returns a point without an interval.
func At(x, y float64) Point { return Point{x, y, math.NaN(), math.NaN()} }

// Around returns a point with the same margin above and below.
func Around(x, y, margin float64) Point { return Point{X: x, Y: y, Low: y - margin, High: y + margin} }

// Bar returns the bar that spreads a share over the whole numbers from low to high.
func Bar(low, high int, share float64) Point {
	const halfWidth = 0.45 // leaves a gap between neighbours
	return Point{
		X:    float64(low+high) / 2,
		Y:    share / float64(high-low+1),
		Low:  float64(low) - halfWidth,
		High: float64(high) + halfWidth,
	}
}

// Series is one set of points. Those with the same Tone look alike, and those
// with the same Name share an entry in the legend.
type Series struct {
	Name   string
	Kind   Kind
	Tone   int
	Points []Point
}

// Chart is one picture.
type Chart struct {
	Title string
	// Note is small print under the legend.
	Note   string
	X, Y   Axis
	Series []Series
}

// New returns an empty chart whose data will set its ranges.
func New(title, xLabel, yLabel string) *Chart {
	return &Chart{Title: title, X: Axis{Label: xLabel}, Y: Axis{Label: yLabel}}
}

// Add adds a series.
func (c *Chart) Add(name string, kind Kind, tone int, points []Point) {
	c.Series = append(c.Series, Series{name, kind, tone, points})
}

// Render returns the chart as svg, png or pdf, or its data as csv.
func (c *Chart) Render(format string) ([]byte, error) {
	if format == "csv" {
		return c.table(), nil
	}
	return c.picture(format)
}

func (c *Chart) table() []byte {
	records := [][]string{{"series", "kind", c.X.Label, c.Y.Label, "ci95_low", "ci95_high"}}
	for _, s := range c.Series {
		for _, p := range s.Points {
			record := []string{s.Name, string(s.Kind)}
			for _, v := range []float64{p.X, p.Y, p.Low, p.High} {
				record = append(record, view.Cell(v))
			}
			records = append(records, record)
		}
	}
	return view.CSV(records)
}

// drawable returns the points that have a place, with intervals that do.
func (c *Chart) drawable(s Series) []Point {
	hidden := func(p Point) bool { return !c.X.shows(p.X) || !c.Y.shows(p.Y) }
	points := slices.DeleteFunc(slices.Clone(s.Points), hidden)
	for i, p := range points {
		axis, centre := c.Y, p.Y
		if s.Kind == Bars {
			axis, centre = c.X, p.X
		}
		if !axis.shows(p.Low) || !axis.shows(p.High) {
			points[i].Low, points[i].High = centre, centre
		}
	}
	return points
}

// Rate returns a measurement as rate against E[τ], with the interval of the rate.
func Rate(k int, m *result.Measured) Point {
	rate := func(mean result.Number) float64 { return float64(k) / float64(mean) }
	return Point{float64(m.MeanTau), rate(m.MeanTau), rate(m.CI95[1]), rate(m.CI95[0])}
}

// Rates returns an empty chart of rate against E[τ].
func Rates(title string) *Chart {
	return New(title, "Average blocklength E[τ]", "Rate k/E[τ]")
}

package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/chart"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

// mostCurves is how many curves a legend can tell apart.
const mostCurves = 16

// dimension is a parameter that a sweep may run along.
type dimension struct {
	label string
	// count returns how many values a sweep has, of which offAxis may have no place on an axis.
	count   func(*experiment.Sweep) int
	offAxis int
	value   func(experiment.Params) float64
	name    func(experiment.Params) string
}

var dimensions = []dimension{
	{
		label: "Message length k",
		count: func(s *experiment.Sweep) int { return len(s.K) },
		value: func(p experiment.Params) float64 { return float64(p.K) },
		name:  func(p experiment.Params) string { return fmt.Sprint("k = ", p.K) },
	},
	{
		label: "Erasure probability",
		count: func(s *experiment.Sweep) int { return len(s.Loss) },
		value: func(p experiment.Params) float64 { return p.Loss },
		name:  func(p experiment.Params) string { return text.Percent(p.Loss) },
	},
	{
		label:   "Decoding times m",
		count:   func(s *experiment.Sweep) int { return len(s.M) },
		offAxis: 1, // m = ∞
		value:   func(p experiment.Params) float64 { return cmp.Or(float64(p.M), math.Inf(1)) },
		name:    func(p experiment.Params) string { return "m = " + text.CountOrInf(p.M) },
	},
	{
		label: "Mean length of a burst",
		count: func(s *experiment.Sweep) int { return len(s.Bursts) },
		// Independent losses come in bursts too.
		value: func(p experiment.Params) float64 { return cmp.Or(p.Burst, 1/(1-p.Loss)) },
		name:  func(p experiment.Params) string { return "bursts: " + summary.BurstLength(p) },
	},
}

// longestDimension returns the parameter with the most values to draw.
func longestDimension(s *experiment.Sweep) dimension {
	return slices.MaxFunc(dimensions, func(a, b dimension) int {
		return cmp.Compare(a.count(s)-a.offAxis, b.count(s)-b.offAxis)
	})
}

// curve is the points of a sweep that differ along one dimension only.
type curve struct {
	name   string
	points []*view.Result
}

func curves(sweeps []Named, along dimension) (all []*curve) {
	byName := map[string]*curve{}
	for _, r := range sweeps {
		for _, point := range r.Points {
			name := curveName(r.Sweep, point.Params, along)
			if len(sweeps) > 1 {
				name += ", " + r.Name
			}
			if byName[name] == nil {
				byName[name] = &curve{name: name}
				all = append(all, byName[name])
			}
			byName[name].points = append(byName[name].points, point)
		}
	}
	return all
}

// curveName gives the code, and each other parameter of which the sweep has several values.
func curveName(s *experiment.Sweep, p experiment.Params, along dimension) string {
	words := []string{view.CodeTitle(p)}
	for _, d := range dimensions {
		if d.label != along.label && d.count(s) > 1 {
			words = append(words, d.name(p))
		}
	}
	return strings.Join(words, ", ")
}

func (c *curve) draw(means, rates *chart.Chart, tone int, along dimension) {
	slices.SortStableFunc(c.points, func(a, b *view.Result) int {
		return cmp.Compare(along.value(a.Params), along.value(b.Params))
	})
	var exactMeans, measuredMeans, exactRates, measuredRates []chart.Point
	for _, p := range c.points {
		x := along.value(p.Params)
		if t := p.Theory; t != nil {
			exactMeans = append(exactMeans, chart.At(x, float64(t.MeanTau)))
			exactRates = append(exactRates, chart.At(float64(t.MeanTau), float64(t.Rate)))
		}
		if m := p.Measured; m != nil {
			mean := chart.Point{X: x, Y: float64(m.MeanTau), Low: float64(m.CI95[0]), High: float64(m.CI95[1])}
			measuredMeans = append(measuredMeans, mean)
			measuredRates = append(measuredRates, chart.Rate(p.Params.K, m))
		}
	}
	means.Add(c.name, chart.Line, tone, exactMeans)
	means.Add(c.name, chart.Markers, tone, measuredMeans)
	rates.Add(c.name, chart.Line, tone, exactRates)
	rates.Add(c.name, chart.Markers, tone, measuredRates)
}

// drawIdeal draws an MDS code at the curve's points, which must be in order.
func (c *curve) drawIdeal(rates *chart.Chart) {
	var points []chart.Point
	for _, p := range c.points {
		mean := float64(p.IdealMean())
		points = append(points, chart.At(mean, float64(p.Params.K)/mean))
	}
	if slices.ContainsFunc(c.points, func(p *view.Result) bool { return p.IdealMean().Defined() }) {
		rates.Add("ideal (MDS)", chart.Line, chart.Dotted, points)
	}
}

// sweepPictures draws the sweeps along the first one's longest dimension.
func sweepPictures(sweeps []Named) []Picture {
	along := longestDimension(sweeps[0].Sweep)
	means := chart.New("Mean of τ", along.label, "E[τ]")
	rates := chart.Rates("Rate")
	latency := chart.New("Mean latency", along.label, "Milliseconds")
	all := curves(sweeps, along)
	for tone, c := range all[:min(len(all), mostCurves)] {
		if tone >= chart.Dotted {
			tone++
		}
		c.draw(means, rates, tone, along)
		c.drawIdeal(rates)
		c.drawLatency(latency, tone, along)
	}
	caption := "Curves are theory. Markers are measurements, with their 95% intervals."
	if len(all) > mostCurves {
		caption += fmt.Sprintf(" The first %d of %d curves are drawn; the table has every point.", mostCurves, len(all))
	}
	const rateCaption = "The rate is k/E[τ]. No zero-error code exceeds the capacity, 1 − loss."
	pictures := []Picture{{means, caption}, {rates, rateCaption}}
	if len(latency.Series) > 0 {
		pictures = append(pictures, Picture{latency, "From a message's first symbol to its last answer."})
	}
	return pictures
}

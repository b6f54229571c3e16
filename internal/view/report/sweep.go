package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view/chart"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

const mostCurves = 16

// dimension is a parameter that a sweep may run along.
type dimension struct {
	label string
	count func(*result.Sweep) int
	value func(*result.Config) float64
	name  func(*result.Config) string
}

var dimensions = []dimension{
	{"Message length k", func(s *result.Sweep) int { return len(s.K) },
		func(c *result.Config) float64 { return float64(c.K) }, func(c *result.Config) string { return fmt.Sprint("k = ", c.K) }},
	{"Erasure probability", func(s *result.Sweep) int { return len(s.Loss) },
		func(c *result.Config) float64 { return c.Loss }, func(c *result.Config) string { return text.Percent(c.Loss) }},
	{"Decoding times m", func(s *result.Sweep) int { return len(s.M) - 1 },
		func(c *result.Config) float64 { return cmp.Or(float64(c.M), math.Inf(1)) }, func(c *result.Config) string { return "m = " + result.MName(c.M) }},
}

// curve is the points of a sweep that differ along one dimension only.
type curve struct {
	name   string
	points []*result.Document
}

func curves(sweeps []Result, along dimension) (all []*curve) {
	byName := map[string]*curve{}
	for _, r := range sweeps {
		for _, p := range r.Points {
			words := []string{summary.CodeName(p.Config.Code)}
			for _, d := range dimensions {
				if d.label != along.label && (d.count(r.Sweep) > 1 || len(r.Sweep.M) > 1 && d.label == dimensions[2].label) {
					words = append(words, d.name(p.Config))
				}
			}
			if len(sweeps) > 1 {
				words = append(words, r.Name)
			}
			name := strings.Join(words, ", ")
			if byName[name] == nil {
				byName[name] = &curve{name: name}
				all = append(all, byName[name])
			}
			byName[name].points = append(byName[name].points, p)
		}
	}
	return all
}

// sweepPictures draws the sweeps along the parameter with the most values.
func sweepPictures(sweeps []Result) []Picture {
	along := slices.MaxFunc(dimensions, func(a, b dimension) int { return a.count(sweeps[0].Sweep) - b.count(sweeps[0].Sweep) })
	means := &chart.Chart{Title: "Mean of τ", X: chart.Axis{Label: along.label}, Y: chart.Axis{Label: "E[τ]"}}
	rates := chart.Rates("Rate")
	all := curves(sweeps, along)
	for tone, c := range all[:min(len(all), mostCurves)] {
		slices.SortStableFunc(c.points, func(a, b *result.Document) int { return cmp.Compare(along.value(a.Config), along.value(b.Config)) })
		var exactMeans, measuredMeans, exactRates, measuredRates []chart.Point
		for _, p := range c.points {
			x := along.value(p.Config)
			if t := p.Theory; t != nil {
				exactMeans = append(exactMeans, chart.At(x, float64(t.MeanTau)))
				exactRates = append(exactRates, chart.At(float64(t.MeanTau), float64(t.Rate)))
			}
			if m := p.Measured; m != nil {
				measuredMeans = append(measuredMeans, chart.Point{X: x, Y: float64(m.MeanTau), Low: float64(m.CI95[0]), High: float64(m.CI95[1])})
				measuredRates = append(measuredRates, chart.Rate(p.Config.K, m))
			}
		}
		means.Add(c.name, chart.Line, tone, exactMeans)
		means.Add(c.name, chart.Markers, tone, measuredMeans)
		rates.Add(c.name, chart.Line, tone, exactRates)
		rates.Add(c.name, chart.Markers, tone, measuredRates)
	}
	caption := "Curves are theory. Markers are measurements, with their 95% intervals."
	if len(all) > mostCurves {
		caption += fmt.Sprintf(" The first %d of %d curves are drawn; the table has every point.", mostCurves, len(all))
	}
	return []Picture{{means, caption}, {rates, "The rate is k/E[τ]. No zero-error code exceeds the capacity, 1 − loss."}}
}

// Package figures draws the figures of the paper. Curves are theory, and
// markers are measurements with their 95% intervals.
package figures

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view/chart"
)

// Figure is one picture, with the name of its files.
type Figure struct {
	Name string
	draw func(*pointSource) *chart.Chart
}

// All lists the figures in the paper's order, then this project's own.
var All = []Figure{
	{"1-backoff", backoff},
	{"2-rate", zeroErrorRates},
	{"3-rank-gap", rankGap},
	{"4-finite-times", finiteTimes},
	{"5-designed", designedRates},
	{"6-feedback", feedback},
}

// Draw computes the figure's curves and measures its points.
func (f Figure) Draw(ctx context.Context, sampling Sampling) (*chart.Chart, error) {
	source := &pointSource{Sampling: sampling, ctx: ctx, figure: f.Name}
	c := f.draw(source)
	c.Note = "Curves: theory. Markers: " + text.Count(sampling.Messages) + " messages each, with 95% intervals."
	return c, source.err
}

// paperCodes are the two codes that the paper compares.
var paperCodes = []struct {
	name string
	kind erasure.Kind
	mean func(k int, p float64) float64
}{
	{"ST-RLFC (Theorem 3)", erasure.STRLFC, theory.STRLFC},
	{"RLFC (Theorem 1)", erasure.RLFC, theory.Devassy},
}

// onBEC returns the parameters of a code on the binary erasure channel.
func onBEC(kind erasure.Kind, p float64) experiment.Params {
	return experiment.Params{Code: kind, Losses: experiment.Losses{Loss: p}}
}

func backoff(s *pointSource) *chart.Chart {
	const (
		k         = 3
		steps     = 200 // along the curve
		perMarker = 20  // steps
		// The second code's markers stand so many steps after the first's, so that their bars can be told apart.
		stagger = 2
	)
	c := chart.New("Backoff from capacity at k = 3", "Erasure probability p", "Backoff 1 − R/C (%)")
	c.X.Max = 1
	c.Y.Max = 26
	for tone, code := range paperCodes {
		var curve, points []chart.Point
		for i := range steps {
			p := float64(i) / steps
			percent := func(mean result.Number) float64 { return 100 * theory.Backoff(k, p, float64(mean)) }
			curve = append(curve, chart.At(p, percent(result.Number(code.mean(k, p)))))
			if i%perMarker != perMarker/2+stagger*tone {
				continue
			}
			params := onBEC(code.kind, p)
			params.K = k
			m := s.measure(params)
			point := chart.Point{X: p, Y: percent(m.MeanTau), Low: percent(m.CI95[0]), High: percent(m.CI95[1])}
			points = append(points, point)
		}
		c.Add(code.name, chart.Line, tone, curve)
		c.Add(code.name, chart.Markers, tone, points)
	}
	return c
}

func addConverse(c *chart.Chart, p float64, ks []int) {
	var curve []chart.Point
	for _, k := range ks {
		mean := theory.ConverseK(k, p)
		curve = append(curve, chart.At(mean, theory.Rate(k, mean)))
	}
	c.Add("Converse (Theorem 2)", chart.Line, chart.Dotted, curve)
}

func zeroErrorRates(s *pointSource) *chart.Chart {
	const p = 0.1
	c := chart.Rates("Zero-error codes on BEC(0.1), k = 1 to 64")
	ks := upTo(64)
	measured := []int{1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40, 48, 56, 64}
	for tone, code := range paperCodes {
		s.addRates(c, scheme{code.name, tone, onBEC(code.kind, p), ks, measured})
	}
	addConverse(c, p, ks)
	return c
}

// rankGap measures RLFC alone: on the same erasures, ST-RLFC's rank after k
// symbols is the number delivered, so the gap is the number redundant. The
// receiver reports only their total, so the interval comes from several runs.
func rankGap(s *pointSource) *chart.Chart {
	const p, runs = 0.1, 8
	c := chart.New("Gap in expected rank after k symbols on BEC(0.1)",
		"Message length k", "E[rank] of ST-RLFC − E[rank] of RLFC")
	c.X.Max = 102
	var curve, points []chart.Point
	for _, k := range upTo(100) {
		curve = append(curve, chart.At(float64(k), theory.RankGap(k, p)))
	}
	s.Messages /= runs
	for _, k := range []int{1, 2, 3, 5, 8, 12, 16, 20, 30, 40, 50, 60, 80, 100} {
		params := onBEC(erasure.RLFC, p)
		params.K = k
		params.Times = []int{k}
		gaps := make([]float64, runs)
		for i := range gaps {
			if m := s.measure(params); m.Symbols != nil {
				gaps[i] = float64(m.Symbols.Redundant) / float64(m.Messages)
			}
		}
		mean, variance := stat.MeanVariance(gaps, nil)
		points = append(points, chart.Around(float64(k), mean, verdict.Margin(variance, runs)))
	}
	c.Add("Exact", chart.Line, 0, curve)
	c.Add("Measured", chart.Markers, 0, points)
	return c
}

func finiteTimes(s *pointSource) *chart.Chart {
	const p, delta = 0.5, 1e-3
	c := chart.Rates("ST-RLFC with m decoding times on BEC(0.5), δ = 0.001")
	ks := upTo(64)
	measured := []int{1, 2, 4, 8, 16, 24, 32, 48, 64}
	unlimited := onBEC(erasure.STRLFC, p)
	unlimited.Epsilon = delta
	s.addRates(c, scheme{"m = ∞ (ε = δ)", 0, unlimited, ks, measured})
	for i, m := range []int{16, 8, 4, 2, 1} {
		limited := onBEC(erasure.STRLFC, p)
		limited.M = m
		limited.Delta = delta
		s.addRates(c, scheme{fmt.Sprint("m = ", m), i + 1, limited, ks, measured})
	}
	return c
}

func designedRates(s *pointSource) *chart.Chart {
	const p = 0.1
	c := chart.Rates("Toward the converse at 10% loss, k = 1 to 32")
	ks := []int{1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32}
	s.addRates(c, scheme{"Designed (sampled above k = 8)", chart.Dotted + 1, onBEC(erasure.Designed, p), ks, ks})
	for tone, code := range paperCodes {
		s.addRates(c, scheme{code.name, tone, onBEC(code.kind, p), upTo(erasure.MaxDesignedK), ks})
	}
	larger := onBEC(erasure.STRLFC, p)
	larger.Field = erasure.GF256.Size()
	s.addRates(c, scheme{"ST-RLFC over GF(256)", chart.Dotted + 2, larger, upTo(erasure.MaxDesignedK), ks})
	addConverse(c, p, ks)
	return c
}

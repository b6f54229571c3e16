// Package figures draws the figures of the paper. Curves are theory, and
// markers are measurements with their 95% intervals.
package figures

import (
	"context"
	"fmt"
	"sync/atomic"

	"gonum.org/v1/gonum/stat"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view/chart"
)

// Figure is one picture, with the name of its files.
type Figure struct {
	Name string
	draw func(*lab) *chart.Chart
}

// All lists the figures in the paper's order, then this project's own.
var All = []Figure{
	{"1-backoff", backoff},
	{"2-rate", zeroErrorRates},
	{"3-rank-gap", rankGap},
	{"4-finite-times", finiteTimes},
	{"5-designed", designedRates},
}

// Draw measures the figure's points by a method, with the messages, seed and
// wire of settings. It adds each run to done.
func (f Figure) Draw(ctx context.Context, method experiment.Method, settings result.Settings, done *atomic.Uint64) (*chart.Chart, error) {
	l := &lab{ctx: ctx, method: method, settings: settings, done: done, name: f.Name}
	c := f.draw(l)
	c.Note = "Curves: theory. Markers: " + text.Count(settings.Messages) + " messages each, with 95% intervals."
	return c, l.err
}

var schemes = []struct {
	name string
	code erasure.Kind
	mean func(k int, p float64) float64
}{
	{"ST-RLFC (Theorem 3)", erasure.STRLFC, theory.STRLFC},
	{"RLFC (Theorem 1)", erasure.RLFC, theory.Devassy},
}

func backoff(l *lab) *chart.Chart {
	const k = 3
	c := &chart.Chart{
		Title: "Backoff from capacity at k = 3",
		X:     chart.Axis{Label: "Erasure probability p", Max: 1}, Y: chart.Axis{Label: "Backoff 1 − R/C (%)", Max: 26},
	}
	for tone, s := range schemes {
		var curve, points []chart.Point
		for i := range 200 {
			p := float64(i) / 200
			percent := func(mean result.Number) float64 { return 100 * theory.Backoff(k, p, float64(mean)) }
			curve = append(curve, chart.At(p, percent(result.Number(s.mean(k, p)))))
			if i%20 == 10+2*tone { // The two sets stand a little apart, so that their bars can be told apart.
				m := l.measure(result.Config{K: k, Code: s.code, Loss: p})
				points = append(points, chart.Point{X: p, Y: percent(m.MeanTau), Low: percent(m.CI95[0]), High: percent(m.CI95[1])})
			}
		}
		c.Add(s.name, chart.Line, tone, curve)
		c.Add(s.name, chart.Markers, tone, points)
	}
	return c
}

func addConverse(c *chart.Chart, p float64, ks []int) {
	var curve []chart.Point
	for _, k := range ks {
		curve = append(curve, chart.At(theory.ConverseK(k, p), theory.Rate(k, theory.ConverseK(k, p))))
	}
	c.Add("Converse (Theorem 2)", chart.Line, chart.Dotted, curve)
}

func zeroErrorRates(l *lab) *chart.Chart {
	const p = 0.1
	c, ks := chart.Rates("Zero-error codes on BEC(0.1), k = 1 to 64"), upTo(64)
	for tone, s := range schemes {
		l.rates(c, s.name, tone, result.Config{Code: s.code, Loss: p}, ks, []int{1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40, 48, 56, 64})
	}
	addConverse(c, p, ks)
	return c
}

// rankGap measures RLFC alone: on the same erasures, ST-RLFC's rank after k
// symbols is the number delivered, so the gap is the number redundant. The
// receiver reports only their total, so the interval comes from several runs.
func rankGap(l *lab) *chart.Chart {
	const p, runs = 0.1, 8
	c := &chart.Chart{
		Title: "Gap in expected rank after k symbols on BEC(0.1)",
		X:     chart.Axis{Label: "Message length k", Max: 102}, Y: chart.Axis{Label: "E[rank] of ST-RLFC − E[rank] of RLFC"},
	}
	var curve, points []chart.Point
	for _, k := range upTo(100) {
		curve = append(curve, chart.At(float64(k), theory.RankGap(k, p)))
	}
	l.settings.Messages /= runs
	for _, k := range []int{1, 2, 3, 5, 8, 12, 16, 20, 30, 40, 50, 60, 80, 100} {
		gaps := make([]float64, runs)
		for i := range gaps {
			if m := l.measure(result.Config{K: k, Code: erasure.RLFC, Loss: p, Settings: result.Settings{Times: []int{k}}}); m.Symbols != nil {
				gaps[i] = float64(m.Symbols.Redundant) / float64(m.Messages)
			}
		}
		mean, variance := stat.MeanVariance(gaps, nil)
		margin := verdict.Margin(variance, runs)
		points = append(points, chart.Point{X: float64(k), Y: mean, Low: mean - margin, High: mean + margin})
	}
	c.Add("Exact", chart.Line, 0, curve)
	c.Add("Measured", chart.Markers, 0, points)
	return c
}

func finiteTimes(l *lab) *chart.Chart {
	const p, delta = 0.5, 1e-3
	c := chart.Rates("ST-RLFC with m decoding times on BEC(0.5), δ = 0.001")
	ks, measured := upTo(64), []int{1, 2, 4, 8, 16, 24, 32, 48, 64}
	l.rates(c, "m = ∞ (ε = δ)", 0, result.Config{Loss: p, Settings: result.Settings{Epsilon: delta}}, ks, measured)
	for i, m := range []int{16, 8, 4, 2, 1} {
		l.rates(c, fmt.Sprint("m = ", m), i+1, result.Config{Loss: p, M: m, Settings: result.Settings{Delta: delta}}, ks, measured)
	}
	return c
}

func designedRates(l *lab) *chart.Chart {
	const p = 0.1
	c, ks := chart.Rates("Designed parities on BEC(0.1), k = 1 to 32"), []int{1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32}
	l.rates(c, "Designed (sampled above k = 8)", chart.Dotted+1, result.Config{Code: erasure.Designed, Loss: p}, ks, ks)
	for tone, s := range schemes {
		l.rates(c, s.name, tone, result.Config{Code: s.code, Loss: p}, upTo(erasure.MaxDesignedK), ks)
	}
	addConverse(c, p, ks)
	return c
}

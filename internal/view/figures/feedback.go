package figures

import (
	"math/bits"

	"gonum.org/v1/gonum/stat"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/chart"
)

// The setting of the figure on feedback, as its title gives it.
const (
	feedbackK     = 16
	feedbackLoss  = 0.5
	feedbackDelta = 1e-3
)

// feedback draws what each round trip saves. One decoding time needs no answer, so it stands for no feedback.
func feedback(s *pointSource) *chart.Chart {
	c := chart.New("No feedback, m = 2 to 16 and ARQ: k = 16, 50% loss, δ = 0.001",
		"Mean round trips of a message", "Mean symbols sent")
	for tone, field := range erasure.Fields() {
		params := onBEC(erasure.STRLFC, feedbackLoss)
		params.K = feedbackK
		params.Field = field.Size()
		params.Delta = feedbackDelta
		var curve, points []chart.Point
		for _, m := range upTo(16) {
			params.M = m
			if d := s.run(experiment.ByTheory, params); d != nil {
				curve = append(curve, chart.At(roundTrips(m, d.Theory.FeedbackBits), float64(d.Theory.MeanTau)))
			}
			measured := s.measure(params)
			points = append(points, chart.Point{
				X:    roundTrips(m, measured.FeedbackBits),
				Y:    float64(measured.MeanTau),
				Low:  float64(measured.CI95[0]),
				High: float64(measured.CI95[1]),
			})
		}
		c.Add(view.CodeTitle(params), chart.Line, tone, curve)
		c.Add(view.CodeTitle(params), chart.Markers, tone, points)
	}
	arq := theory.SelectiveRepeat(feedbackK, feedbackLoss)
	const arqName, arqTone, mostRoundTrips = "Selective-repeat ARQ", chart.Dotted + 2, 8
	c.Add(arqName, chart.Line, arqTone, []chart.Point{chart.At(arq.Rounds, arq.Symbols)})
	c.Add(arqName, chart.Markers, arqTone, []chart.Point{s.simulateARQ()})
	least := theory.ConverseK(feedbackK, feedbackLoss)
	converse := []chart.Point{chart.At(0, least), chart.At(mostRoundTrips, least)}
	c.Add("Converse (Theorem 2)", chart.Line, chart.Dotted, converse)
	return c
}

func roundTrips(m int, feedbackBits result.Number) float64 {
	if m == 1 {
		return 0
	}
	return float64(feedbackBits)
}

// simulateARQ repeats each message's missing symbols on drawn erasures. The wire protocol has no such mode.
func (s *pointSource) simulateARQ() chart.Point {
	const mostMessages = 1_000_000 // bounds the memory
	seed := prf.Derive(s.Seed, "ARQ")
	symbols := make([]float64, min(s.Messages, mostMessages))
	var rounds float64
	for message := range symbols {
		erasures := channel.Independent(feedbackLoss).Pattern(seed, uint64(message))
		for missing := feedbackK; missing > 0; missing = bits.OnesCount64(erasures.Take(missing)) {
			symbols[message] += float64(missing)
			rounds++
		}
	}
	count := float64(len(symbols))
	mean, variance := stat.MeanVariance(symbols, nil)
	return chart.Around(rounds/count, mean, verdict.Margin(variance, count))
}

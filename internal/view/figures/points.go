package figures

import (
	"context"
	"fmt"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/view/chart"
)

// Sampling says how the measured points of a figure are made.
type Sampling struct {
	By       experiment.Method
	Messages uint64
	Seed     uint64
	// Options supplies a receiver on loopback. Its Progress counts the points.
	Options experiment.Options
}

// pointSource computes the points of one figure. After an error it yields nothing more.
type pointSource struct {
	Sampling
	ctx    context.Context
	figure string
	runs   int64
	err    error
}

// run returns nil after an error.
func (s *pointSource) run(by experiment.Method, p experiment.Params) *result.Document {
	if s.err != nil {
		return nil
	}
	d, err := experiment.Run(s.ctx, by, p, experiment.Options{Loopback: s.Options.Loopback})
	if err != nil {
		s.err = err
		return nil
	}
	return d
}

// measure runs an experiment with a seed of its own.
func (s *pointSource) measure(p experiment.Params) *result.Measured {
	s.runs++
	p.Messages = max(1, s.Messages)
	p.Seed = new(prf.Derive(s.Seed, fmt.Sprint(s.figure, s.runs)))
	d := s.run(s.By, p)
	if d == nil {
		return &result.Measured{}
	}
	if s.Options.Progress != nil {
		s.Options.Progress(experiment.Progress{Unit: experiment.Points, Done: s.runs, Total: -1})
	}
	return d.Measured
}

// scheme is a curve of rate against E[τ], with measured points on it.
type scheme struct {
	name   string
	tone   int
	params experiment.Params // but for k
	// The curve runs through the first list of k, and the points are at the second.
	curveKs, measuredKs []int
}

func (s *pointSource) addRates(c *chart.Chart, scheme scheme) {
	var curve, points []chart.Point
	p := scheme.params
	for _, k := range scheme.curveKs {
		p.K = k
		if d := s.run(experiment.ByTheory, p); d != nil {
			curve = append(curve, chart.At(float64(d.Theory.MeanTau), float64(d.Theory.Rate)))
		}
	}
	for _, k := range scheme.measuredKs {
		p.K = k
		points = append(points, chart.Rate(k, s.measure(p)))
	}
	c.Add(scheme.name, chart.Line, scheme.tone, curve)
	c.Add(scheme.name, chart.Markers, scheme.tone, points)
}

func upTo(k int) []int {
	ks := make([]int, k)
	for i := range ks {
		ks[i] = i + 1
	}
	return ks
}

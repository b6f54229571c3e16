package figures

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/view/chart"
)

// lab gets the points of one figure. After an error it yields nothing more.
type lab struct {
	ctx      context.Context
	method   experiment.Method
	settings result.Settings
	done     *atomic.Uint64
	name     string
	runs     int
	err      error
}

func (l *lab) get(method experiment.Method, c result.Config) *result.Document {
	if l.err == nil {
		l.err = context.Cause(l.ctx)
	}
	if l.err != nil {
		return nil
	}
	plan, err := experiment.NewPlan(c)
	var d *result.Document
	if err == nil {
		d, err = method(l.ctx, plan)
	}
	if l.err = err; err != nil {
		return nil
	}
	return d
}

// measure runs an experiment with a seed of its own.
func (l *lab) measure(c result.Config) *result.Measured {
	l.runs++
	c.Messages, c.Wire = max(1, l.settings.Messages), l.settings.Wire
	c.Seed = new(prf.Derive(*l.settings.Seed, fmt.Sprint(l.name, l.runs)))
	d := l.get(l.method, c)
	if d == nil {
		return &result.Measured{}
	}
	l.done.Add(1)
	return d.Measured
}

// rates draws rate against E[τ] for one scheme: a curve through the first list of k, and points at the second.
func (l *lab) rates(into *chart.Chart, name string, tone int, c result.Config, curveKs, measuredKs []int) {
	var curve, points []chart.Point
	for _, c.K = range curveKs {
		if d := l.get(experiment.ByTheory, c); d != nil {
			curve = append(curve, chart.At(float64(d.Theory.MeanTau), float64(d.Theory.Rate)))
		}
	}
	for _, c.K = range measuredKs {
		points = append(points, chart.Rate(c.K, l.measure(c)))
	}
	into.Add(name, chart.Line, tone, curve)
	into.Add(name, chart.Markers, tone, points)
}

func upTo(k int) []int {
	ks := make([]int, k)
	for i := range ks {
		ks[i] = i + 1
	}
	return ks
}

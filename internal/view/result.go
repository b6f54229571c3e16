// Package view opens a result document for showing. The packages below it turn
// that into text, charts, a report, the paper's figures and the live page.
package view

import (
	"fmt"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
)

// Result is a document with its parameters decoded.
type Result struct {
	*result.Document
	// Params is zero for a document without a configuration.
	Params experiment.Params
	// Sweep and Points are set for a sweep.
	Sweep  *experiment.Sweep
	Points []*Result
}

// Open fails if the document's parameters are damaged.
func Open(d *result.Document) (*Result, error) {
	r := &Result{Document: d}
	switch {
	case d.Sweep != nil:
		return r, r.openSweep()
	case d.Config == nil:
		return r, nil
	}
	var err error
	r.Params, err = experiment.ParamsOf(d)
	return r, err
}

func (r *Result) openSweep() error {
	sweep, err := experiment.SweepOf(r.Document)
	if err != nil {
		return err
	}
	r.Sweep = &sweep
	for i, d := range r.Document.Points {
		point, err := Open(d)
		if err != nil {
			return fmt.Errorf("point %d: %w", i+1, err)
		}
		r.Points = append(r.Points, point)
	}
	return nil
}

// CodeTitle names a code, with its field unless that is the paper's.
func CodeTitle(p experiment.Params) string {
	if p.Field <= erasure.GF2.Size() {
		return p.Code.Title()
	}
	return fmt.Sprintf("%s over GF(%d)", p.Code.Title(), p.Field)
}

// Bursty reports whether emulated erasures may depend on each other.
func Bursty(l experiment.Losses) bool { return l.Burst > 0 || l.Gemodel != nil || l.Trace != nil }

// IdealMean returns that of an MDS code with the same decoding times, which may be undefined.
func (r *Result) IdealMean() result.Number {
	if r.Theory == nil || r.Theory.Baselines == nil {
		return result.Undefined()
	}
	return r.Theory.IdealMeanTau
}

// OnNetwork reports whether the run sent real bytes.
func (r *Result) OnNetwork() bool { return r.Params.Timeout != 0 }

// Repeat returns the command that repeats the result, or "".
func (r *Result) Repeat() string { return experiment.Command(r.Document) }

// OnPathMean returns Theorem 3 on the erasures that the run met, which may be undefined.
func (r *Result) OnPathMean() result.Number {
	if r.Theory == nil || r.Theory.OnPathMeanTau == 0 {
		return result.Undefined()
	}
	return r.Theory.OnPathMeanTau
}

// Latencies returns the measured latency and theory's. Either may be nil.
func (r *Result) Latencies() (measured *result.MeasuredLatency, exact *result.TheoryLatency) {
	if r.Measured != nil {
		measured = r.Measured.Latency
	}
	if r.Theory != nil {
		exact = r.Theory.Latency
	}
	return measured, exact
}

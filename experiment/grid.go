package experiment

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/text"
)

// point is a place in a sweep.
type point struct {
	code        erasure.Kind
	loss, burst float64
	m, k, field int
}

func pointOf(p Params) point {
	return point{code: p.Code, loss: p.Loss, burst: p.Burst, m: p.M, k: p.K, field: p.Field}
}

// seedName is what the point's seed is derived from, so it never changes. Points
// that differ only in their field or their bursts share a seed.
func (p point) seedName() string {
	return fmt.Sprintf("code %v, loss %v, m %s, k %d", p.code, p.loss, text.CountOrInf(p.m), p.k)
}

func (p point) String() string {
	name := p.seedName()
	if p.field != erasure.GF2.Size() {
		name += fmt.Sprint(", field ", p.field)
	}
	if p.burst != 0 {
		name += fmt.Sprint(", burst ", p.burst)
	}
	return name
}

// allPoints lists the points of all shards, with k changing fastest.
func (s Sweep) allPoints() []point {
	points := []point{{}}
	points = crossed(points, s.Code, func(p *point, code erasure.Kind) { p.code = code })
	points = crossed(points, s.fields(), func(p *point, field int) { p.field = field })
	points = crossed(points, s.Loss, func(p *point, loss float64) { p.loss = loss })
	points = crossed(points, s.bursts(), func(p *point, burst float64) { p.burst = burst })
	points = crossed(points, s.M, func(p *point, m int) { p.m = m })
	points = crossed(points, s.K, func(p *point, k int) { p.k = k })
	return slices.DeleteFunc(points, func(p point) bool { return !exists(p.code, p.field) })
}

// crossed returns each point with each of the values.
func crossed[T erasure.Kind | int | float64](points []point, values []T, set func(*point, T)) (all []point) {
	for _, p := range points {
		for _, value := range values {
			set(&p, value)
			all = append(all, p)
		}
	}
	return all
}

func (s Sweep) paramsAt(p point) Params {
	const twelveDigits = 1e12 // exact in any JSON reader
	params := s.Params
	params.Code = p.code
	params.Loss = p.loss
	params.Burst = p.burst
	params.Field = p.field
	params.M = p.m
	params.K = p.k
	if s.Seed != nil {
		params.Seed = new(prf.Derive(*s.Seed, p.seedName()) % twelveDigits)
	}
	return params
}

// grid is a valid sweep, with the results of the points that have finished.
type grid struct {
	sweep    Sweep
	points   []point // of its shard
	finished map[point]*result.Document
}

func newGrid(s Sweep) (*grid, error) {
	g := &grid{sweep: s, finished: map[point]*result.Document{}}
	seen := map[point]bool{}
	for i, p := range s.allPoints() {
		if seen[p] {
			return nil, invalid("the point with " + p.String() + " is listed twice")
		}
		seen[p] = true
		if s.Shard == nil || s.Shard.holds(i) {
			g.points = append(g.points, p)
		}
	}
	return g, nil
}

func (g *grid) pending() []point {
	return slices.DeleteFunc(slices.Clone(g.points), func(p point) bool { return g.finished[p] != nil })
}

// adopt takes over the points of a saved sweep, unless it has one that this sweep lacks.
func (g *grid) adopt(saved *result.Document) error {
	for _, d := range saved.Points {
		params, err := ParamsOf(d)
		if err != nil {
			return err
		}
		p := pointOf(params)
		if !slices.Contains(g.points, p) {
			return fmt.Errorf("it holds the point with %v, which this sweep lacks", p)
		}
		g.finished[p] = d
	}
	return nil
}

// document returns the sweep with its finished points, in the order of the grid.
func (g *grid) document() *result.Document {
	d := &result.Document{Format: result.Format, Command: "sweep", Sweep: configOf(g.sweep, g.sweep.By.scope())}
	for _, p := range g.points {
		if finished := g.finished[p]; finished != nil {
			d.Points = append(d.Points, finished)
		}
	}
	d.Verdict = overallVerdict(d.Points, func(p *result.Document) (result.Verdict, result.Verdict) {
		return p.Verdict, verdict.OfTau(p.Test, len(d.Points))
	})
	d.CodeVerdict = overallVerdict(d.Points, func(p *result.Document) (result.Verdict, result.Verdict) {
		return p.CodeVerdict, verdict.OfCode(p.CodeTest, len(d.Points))
	})
	d.PathVerdict = overallVerdict(d.Points, func(p *result.Document) (result.Verdict, result.Verdict) {
		return p.PathVerdict, verdict.OfPath(p.PathTest, len(d.Points))
	})
	return d
}

// pointVerdicts returns one kind of verdict of a point: its own, and that of its test
// as one among all points. With the threshold divided so, a true model disagrees no
// more often in a sweep than in one run.
type pointVerdicts func(point *result.Document) (own, amongAll result.Verdict)

// overallVerdict is that of the points which were tested, or else the first point's own.
func overallVerdict(points []*result.Document, verdictsOf pointVerdicts) (overall result.Verdict) {
	for _, point := range points {
		switch own, amongAll := verdictsOf(point); amongAll {
		case result.Disagrees:
			return result.Disagrees
		case result.Agrees:
			overall = result.Agrees
		default:
			overall = cmp.Or(overall, own)
		}
	}
	return overall
}

// Package sweep runs an experiment at many points. A point's result depends on
// its own parameters and the sweep's seed alone, so that it does not matter
// which core, machine or attempt computes it.
package sweep

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// point is a place in the grid.
type point struct {
	code erasure.Kind
	loss float64
	m, k int
}

func pointOf(d *result.Document) point {
	return point{d.Config.Code, d.Config.Loss, d.Config.M, d.Config.K}
}

func (p point) String() string {
	return fmt.Sprintf("code %v, loss %v, m %s, k %d", p.code, p.loss, result.MName(p.m), p.k)
}

// Grid is a sweep, with the results of the points that have finished.
type Grid struct {
	spec   result.Sweep
	points []point
	done   map[point]*result.Document
}

// New lays out the points of a sweep, or of its shard.
func New(spec result.Sweep) (*Grid, error) {
	if spec.Size() > result.MaxPoints {
		return nil, fmt.Errorf("the sweep has %s points, but the limit is %s", text.Count(spec.Size()), text.Count(result.MaxPoints))
	}
	g := &Grid{spec: spec, done: map[point]*result.Document{}}
	seen := map[point]bool{}
	for i := range spec.Size() {
		ks, ms, losses := len(spec.K), len(spec.M), len(spec.Loss)
		p := point{k: spec.K[i%ks], m: spec.M[i/ks%ms], loss: spec.Loss[i/ks/ms%losses], code: spec.Code[i/ks/ms/losses]}
		if seen[p] {
			return nil, fmt.Errorf("the point with %v is listed twice", p)
		}
		if seen[p] = true; spec.Shard == nil || i%spec.Shard[1] == spec.Shard[0]-1 {
			g.points = append(g.points, p)
		}
	}
	return g, nil
}

// Progress returns how many points have finished, and how many there are.
func (g *Grid) Progress() (done, total int) { return len(g.done), len(g.points) }

func (g *Grid) config(p point) result.Config {
	c := result.Config{K: p.k, Code: p.code, Loss: p.loss, M: p.m, Settings: g.spec.Settings}
	if p.m == 0 {
		c.Delta = 0
	}
	if p.m == 0 && p.code != erasure.Designed {
		c.AssumeLoss = nil
	}
	if c.Seed != nil {
		c.Seed = new(prf.Derive(*c.Seed, p.String()) % 1e12)
	}
	return c
}

// Adopt takes over the points of a saved sweep. It refuses one with other
// settings, or with a point that this sweep lacks.
func (g *Grid) Adopt(saved *result.Document) error {
	s := saved.Sweep
	if s == nil {
		return errors.New("it holds a single run, not a sweep")
	}
	ours := g.spec.Settings
	ours.Recording, ours.TraceFormat = nil, "" // The digest stands for these.
	if s.By != g.spec.By || s.Precision != g.spec.Precision || !reflect.DeepEqual(s.Settings, ours) {
		return fmt.Errorf("it holds a sweep with other settings (%s)", saved.Repeat())
	}
	for _, d := range saved.Points {
		if !slices.Contains(g.points, pointOf(d)) {
			return fmt.Errorf("it holds the point with %v, which this sweep lacks", pointOf(d))
		}
		g.done[pointOf(d)] = d
	}
	return nil
}

// Document returns the sweep with its finished points, in the order of the grid.
func (g *Grid) Document() *result.Document {
	d := &result.Document{Format: result.Format, Command: "sweep", Sweep: new(g.spec)}
	for _, p := range g.points {
		if done := g.done[p]; done != nil {
			d.Points = append(d.Points, done)
		}
	}
	d.Verdict = overall(d.Points)
	return d
}

// overall divides the threshold among the points, so that a true model
// disagrees no more often in a sweep than in one run.
func overall(points []*result.Document) (verdict result.Verdict) {
	for _, d := range points {
		if t := d.Test; t != nil {
			least := t.Threshold / result.Number(len(points))
			if t.PMean < least || t.PFit < least || t.PErrors < least {
				return result.Disagrees
			}
			verdict = result.Agrees
		} else if verdict == "" {
			verdict = d.Verdict
		}
	}
	return verdict
}

// Merge joins shards into the document that the unsharded sweep gives.
func Merge(names []string, shards []*result.Document) (*result.Document, error) {
	var g *Grid
	for i, shard := range shards {
		if shard.Sweep == nil {
			return nil, fmt.Errorf("%s holds a single run, not a sweep", names[i])
		}
		whole := *shard.Sweep
		whole.Shard = nil
		var err error
		if g == nil {
			g, err = New(whole)
		} else if !reflect.DeepEqual(whole, g.spec) {
			err = fmt.Errorf("it is part of another sweep than %s", names[0])
		}
		if err == nil {
			err = g.Adopt(shard)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", names[i], err)
		}
	}
	return g.Document(), g.checkWhole(shards[0].Sweep.Shard)
}

func (g *Grid) checkWhole(shard *[2]int) error {
	i := slices.IndexFunc(g.points, func(p point) bool { return g.done[p] == nil })
	if i < 0 {
		return nil
	}
	where := "the point with " + g.points[i].String()
	if shard != nil {
		where = fmt.Sprintf("shard %d/%d", i%shard[1]+1, shard[1])
	}
	return fmt.Errorf("%d of %d points are missing, beginning with %s", len(g.points)-len(g.done), len(g.points), where)
}

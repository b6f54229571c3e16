package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// MaxPoints is the largest number of points in a sweep.
const MaxPoints = 20_000

// Sweep is an experiment at every combination of its lists. A point's result
// depends on its own parameters and the sweep's seed alone, so it does not matter
// which core, machine or attempt computes it.
type Sweep struct {
	// By is BySimulation by default.
	By Method `param:"by,always"`
	// Each list stands in for the field of Params with its name, unless it is empty.
	// M has 0 for the zero-error scheme, m = ∞.
	K    []int          `param:"k,always"`
	Code []erasure.Kind `param:"code,always"`
	Loss []float64      `param:"loss,always"`
	M    []int          `param:"m,always"`
	// Fields and Bursts stand in for Field and Burst in the same way. Bursts has 0 for
	// independent losses. A designed code is binary, so it has points only for the size 2, which must be listed.
	Fields []int     `param:"fields"`
	Bursts []float64 `param:"bursts"`
	// Params is what all points share.
	Params

	// Precision, if set, gives each point enough messages for its 95% interval to
	// lie within this share of its mean. Params.Messages is then a limit.
	Precision float64 `param:"precision,run"`
	// Shard, if set, limits the sweep to a part of its points, for Merge.
	Shard *Shard `param:"shard"`
	// Checkpoint, if set, is a file in which the finished points are kept. A sweep
	// resumes from the points that it finds there, and by default with their seed.
	Checkpoint string
}

// Shard {i, n} is every n-th point of a sweep, from the i-th on.
type Shard [2]int

func (s Shard) valid() bool { return s[0] >= 1 && s[0] <= s[1] }

// holds reports whether the shard has the point with an index, which counts from 0.
func (s Shard) holds(index int) bool { return index%s[1] == s[0]-1 }

func (s Sweep) fields() []int { return listOr(s.Fields, s.withDefaults().Field) }

func (s Sweep) bursts() []float64 { return listOr(s.Bursts, s.Burst) }

// Size returns the number of points in all shards together, up to 2^30.
func (s Sweep) Size() int {
	var points float64
	for _, code := range listOr(s.Code, s.Params.Code) {
		for _, field := range s.fields() {
			if exists(code, field) {
				points++
			}
		}
	}
	for _, length := range []int{len(s.K), len(s.Loss), len(s.Bursts), len(s.M)} {
		points *= float64(max(length, 1))
	}
	return int(min(points, 1<<30))
}

// exists reports whether there is such a code over a field of that size.
func exists(code erasure.Kind, field int) bool {
	return !code.TakesParities() || field == erasure.GF2.Size()
}

// Run computes the points that the checkpoint lacks. The document is nil if the sweep
// never began. Otherwise it holds the finished points, even with an error.
func (s Sweep) Run(ctx context.Context, o Options) (*result.Document, error) {
	g, err := s.resume()
	if err != nil {
		return nil, err
	}
	peer, hangUp, err := o.peer(g.sweep.By, g.sweep.Params)
	if err != nil {
		return g.document(), err
	}
	defer hangUp()
	ctx, release := o.untilStop(ctx)
	defer release()
	err = g.run(ctx, peer, o)
	d := g.document()
	d.Interrupted = errors.Is(err, ErrStopped)
	return d, err
}

// validated returns s with its defaults, or the reason that it cannot run.
// Without a seed of its own it takes the given one.
func (s Sweep) validated(seed uint64) (Sweep, error) {
	s.By = cmp.Or(s.By, BySimulation)
	s.K = listOr(s.K, s.withDefaults().K)
	s.Code = listOr(s.Code, s.Params.Code)
	s.Loss = listOr(s.Loss, s.Params.Loss)
	s.M = listOr(s.M, s.Params.M)
	// A single value is recorded as the first release recorded it.
	if len(s.Fields) == 1 {
		s.Field, s.Fields = s.Fields[0], nil
	}
	if len(s.Bursts) == 1 {
		s.Burst, s.Bursts = s.Bursts[0], nil
	}
	switch {
	case s.Size() > MaxPoints:
		return s, invalid(fmt.Sprintf("the sweep has %s points, but the limit is %s",
			text.Count(s.Size()), text.Count(MaxPoints)))
	case slices.Min(s.K) < 1:
		return s, invalid("{K} must be at least 1")
	case !(s.Precision >= 0):
		return s, invalid("{Precision} is a share of the mean, and cannot be negative")
	case s.Shard != nil && !s.Shard.valid():
		return s, invalid("{Shard} counts from 1 of n to n of n")
	case s.Shard != nil && s.By != ByTheory && s.Seed == nil:
		return s, invalid("all shards need the same seed: add for instance {Seed} 1")
	}
	s.Seed = cmp.Or(s.Seed, &seed)
	if s.By == ByTheory {
		s.Precision = 0
	}
	if err := s.checkFields(); err != nil {
		return s, err
	}
	var err error
	s.Params, err = s.mostDemanding().validated(s.By)
	if err != nil || !s.setsOwnLoss() {
		return s, err
	}
	losses := s.Losses
	losses.Burst = slices.Max(s.bursts())
	model, err := losses.Model()
	if err != nil {
		return s, err
	}
	s.Loss = []float64{model.Loss()}
	return s, nil
}

// checkFields refuses a field of the list that none of the codes has at the largest k.
func (s Sweep) checkFields() error {
	isRandom := func(code erasure.Kind) bool { return !code.TakesParities() }
	for _, size := range s.Fields {
		p := Params{K: slices.Max(s.K), Code: s.Code[max(0, slices.IndexFunc(s.Code, isRandom))], Field: size}
		if _, err := p.validated(ByTheory); err != nil {
			return err
		}
	}
	return nil
}

// mostDemanding returns the point that needs every shared parameter which any point needs.
func (s Sweep) mostDemanding() Params {
	p := s.Params
	p.K = slices.Max(s.K)
	p.M = slices.Max(s.M)
	p.Loss = slices.Min(s.Loss)
	p.Code = s.Code[max(0, slices.IndexFunc(s.Code, erasure.Kind.TakesParities))]
	return p
}

func listOr[T erasure.Kind | int | float64](list []T, single T) []T {
	if len(list) == 0 {
		return []T{single}
	}
	return list
}

// workers returns how many points run at once.
func (s Sweep) workers() int {
	const mostOnLoopback = 8 // Each takes buffers at the one receiver.
	switch s.By {
	case ByRemote: // Points would disturb each other on a shared path.
		return 1
	case ByLoopback:
		return min(runtime.GOMAXPROCS(0), mostOnLoopback)
	}
	return runtime.GOMAXPROCS(0)
}

// run computes the unfinished points.
func (g *grid) run(ctx context.Context, peer Peer, o Options) error {
	var mu sync.Mutex // guards g.finished, saver and done
	saver := checkpointer{path: g.sweep.Checkpoint, grid: g}
	done := o.counter(Points, int64(len(g.finished)), int64(len(g.points)))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(g.sweep.workers())
	for _, p := range g.pending() {
		group.Go(func() error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			d, err := g.compute(ctx, p, peer, Options{Overloaded: o.Overloaded})
			if err != nil {
				return fmt.Errorf("at %v: %w", p, err)
			}
			mu.Lock()
			defer mu.Unlock()
			g.finished[p] = d
			done(1)
			return saver.pointFinished()
		})
	}
	err := group.Wait()
	return cmp.Or(err, saver.save())
}

func (g *grid) compute(ctx context.Context, p point, peer Peer, o Options) (*result.Document, error) {
	plan, err := newPlan(ctx, g.sweep.By, g.sweep.paramsAt(p), Options{})
	if err != nil {
		return nil, err
	}
	if g.sweep.Precision > 0 {
		return plan.runToPrecision(ctx, peer, g.sweep, o)
	}
	return plan.runWhole(ctx, peer, o)
}

// runWhole is run for a point, of which a part is no use.
func (p *plan) runWhole(ctx context.Context, peer Peer, o Options) (*result.Document, error) {
	d, err := p.run(ctx, peer, o)
	if err == nil && d.Interrupted {
		return nil, context.Cause(ctx)
	}
	return d, err
}

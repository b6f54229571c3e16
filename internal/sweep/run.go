package sweep

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
)

const (
	// A point with a precision takes at least and by default at most so many messages.
	fewestMessages = 200
	mostMessages   = 100_000_000
)

// Run computes the unfinished points, so many at once. It calls finished after
// each, one call at a time; that function may use g.
func (g *Grid) Run(ctx context.Context, method experiment.Method, workers int, finished func() error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	var pending []point
	for _, p := range g.points {
		if g.done[p] == nil {
			pending = append(pending, p)
		}
	}
	var mu sync.Mutex
	for _, p := range pending {
		group.Go(func() error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			d, err := g.compute(ctx, method, g.config(p))
			if err != nil {
				return fmt.Errorf("at %v: %w", p, err)
			}
			mu.Lock()
			defer mu.Unlock()
			g.done[p] = d
			return finished()
		})
	}
	return group.Wait()
}

func (g *Grid) compute(ctx context.Context, method experiment.Method, c result.Config) (*result.Document, error) {
	limit := cmp.Or(c.Messages, mostMessages)
	if c.Seed != nil && c.Messages == 0 {
		c.Messages = experiment.DefaultMessages(c.K)
	}
	plan, err := experiment.NewPlan(c)
	if err != nil {
		return nil, err
	}
	if g.spec.Precision == 0 {
		return method(ctx, plan)
	}
	// Theory sets the first number of messages, so that a lucky start cannot end a point early.
	theory := plan.Theory().Theory
	needed := g.needed(theory.MeanTau, theory.Variance)
	for {
		plan.Config.Messages = min(needed, limit)
		d, err := method(ctx, plan)
		if err != nil {
			return nil, err
		}
		if m := d.Measured; m.CI95[1]-m.MeanTau <= result.Number(g.spec.Precision)*m.MeanTau {
			return d, nil
		} else if needed >= limit {
			d.Notes = append(d.Notes, "The limit on messages came before the precision.")
			return d, nil
		}
		needed = max(needed+needed/4, g.needed(d.Measured.MeanTau, d.Measured.Variance))
	}
}

// needed returns the messages that should reach the precision, with a tenth to spare.
func (g *Grid) needed(mean, variance result.Number) uint64 {
	n := 1.1 * float64(variance) * math.Pow(verdict.Z95/(g.spec.Precision*float64(mean)), 2)
	if !(n > fewestMessages) {
		return fewestMessages
	}
	return uint64(min(n, 1<<48))
}

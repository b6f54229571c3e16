// Package design chooses the parities that follow a message's source symbols, so
// as to lower E[τ] on a channel with independent erasures. It starts from the
// greedy rule, the vector most likely to raise the rank, and goes on by local
// search. Its work is counted and not timed, so a design is always the same.
package design

import (
	"context"
	"errors"
	"math"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
)

const (
	// maxTabulatedK is the largest k whose spans fit a table of all their transitions.
	maxTabulatedK = 7
	// unfinished is the share of messages that a sequence may leave to the fountain.
	// Samples cannot show as small a share as the exact search can.
	unfinished, exactlyUnfinished = 1e-4, 1e-7
)

// Result is a sequence of parities, with the greedy one that it began as.
type Result struct{ Parities, Greedy []uint64 }

// For designs for k and a loss below 1. It reports the share of the work done to progress.
func For(ctx context.Context, k int, loss float64, progress func(float64)) (Result, error) {
	if err := errors.Join(erasure.Code{Kind: erasure.Designed, K: k}.Validate(), channel.Independent(loss).Validate()); err != nil {
		return Result{}, err
	}
	if loss == 1 {
		return Result{}, errors.New("the channel erases every symbol, so no parity could help")
	}
	if k == 1 || loss == 0 { // There is only one vector, or no use for any.
		return Result{Parities: []uint64{}}, nil
	}
	proceed := func(share float64) bool {
		progress(share)
		return ctx.Err() == nil
	}
	var d Result
	if k <= maxTabulatedK {
		d = newLattice(k, loss).search(proceed)
	} else {
		d = newSampler(k, loss).search(proceed)
	}
	if k == theory.MaxExactK && ctx.Err() == nil && meanTau(k, loss, d.Greedy) < meanTau(k, loss, d.Parities) {
		d.Parities = d.Greedy // The samples misled the search.
	}
	return d, context.Cause(ctx)
}

func meanTau(k int, loss float64, parities []uint64) float64 {
	tau, err := theory.New(erasure.Code{Kind: erasure.Designed, K: k, Parities: parities}, channel.Independent(loss))
	if err != nil {
		return math.Inf(1)
	}
	return tau.Mean()
}

// Package design chooses the parities that follow a message's source symbols, so
// as to lower the mean stopping time E[τ] on a channel with independent erasures.
//
// It starts from the greedy rule, which picks as each parity the vector most
// likely to raise the receiver's rank. Local search then replaces one parity at
// a time by the best one given all the others. Up to k = 7 both work on exact
// probabilities, and above that on sampled erasure patterns. The result is not
// known to be optimal.
//
// The search's work is counted and not timed, so the same k and loss always give
// the same design.
package design

import (
	"context"
	"errors"
	"math"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// Result holds two sequences of parities. Each parity is a vector in which bit i
// stands for source symbol i+1.
type Result struct {
	// Parities is the design: the Parities of an erasure.Code of kind erasure.Designed.
	// It is empty if there is nothing to gain, as at k = 1 or without loss.
	Parities []uint64
	// Greedy is the sequence of the greedy rule alone, from which the search began.
	Greedy []uint64
}

// For designs the parities for messages of k source symbols, from 1 to
// erasure.MaxDesignedK, on a channel that erases each symbol independently with
// probability loss, from 0 to below 1. It may take several seconds.
//
// Unless progress is nil, For calls it between steps, on the caller's goroutine,
// with an estimate from 0 to 1 of the share of the work that is done. If ctx ends,
// For stops early and returns context.Cause(ctx) beside an unfinished result.
func For(ctx context.Context, k int, loss float64, progress func(float64)) (Result, error) {
	code := erasure.Code{Kind: erasure.Designed, K: k}
	if err := errors.Join(code.Validate(), channel.Independent(loss).Validate()); err != nil {
		return Result{}, err
	}
	if loss == 1 {
		return Result{}, errors.New("the channel erases every symbol, so no parity could help")
	}
	if k == 1 || loss == 0 { // There is only one vector to choose, or no parity is ever sent.
		return Result{Parities: []uint64{}}, nil
	}
	proceed := func(done float64) bool {
		if progress != nil {
			progress(done)
		}
		return ctx.Err() == nil
	}
	if k <= maxTabulatedK {
		result := newSpanTable(k, loss).search(proceed)
		return result, context.Cause(ctx)
	}
	result := newSampler(k, loss).search(proceed)
	// Samples can mislead the search, so check it where E[τ] is known exactly.
	if k <= theory.MaxExactK && ctx.Err() == nil {
		if meanTau(k, loss, result.Greedy) < meanTau(k, loss, result.Parities) {
			result.Parities = result.Greedy
		}
	}
	return result, context.Cause(ctx)
}

// proceedFunc is told the share of the work that is done, and reports whether to go on.
type proceedFunc func(done float64) bool

// searchKey is the source of all the draws of a search.
func searchKey() prf.Key { return prf.Key(prf.Derive(0, "design")) }

func meanTau(k int, loss float64, parities []uint64) float64 {
	code := erasure.Code{Kind: erasure.Designed, K: k, Parities: parities}
	tau, err := theory.New(code, channel.Independent(loss))
	if err != nil {
		return math.Inf(1)
	}
	return tau.Mean()
}

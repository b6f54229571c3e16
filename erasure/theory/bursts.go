package theory

import (
	"fmt"
	"math"
	"sync"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

// The limits of a chain. A tail length is the longest mean wait for the last rank,
// over which the tail of T falls by a factor of about e.
const (
	// The bulk of T is taken to end bulkDeviations standard deviations above its mean.
	bulkDeviations = 10
	// The table must fit erasure.MaxTime up to deepTailLengths past the bulk, where
	// the tail is below minErrorTarget.
	deepTailLengths = 250
	// Tabulating usualTailLengths past the bulk, to a tail of about 1e-11, may
	// take maxChainUpdates updates of a deficit. That bounds the time of an ordinary query.
	usualTailLengths = 25
	maxChainUpdates  = 4e9
)

// pair holds a value for each state of the channel.
type pair struct{ good, bad float64 }

func (p pair) plus(q pair) pair   { return pair{p.good + q.good, p.bad + q.bad} }
func (p pair) times(q pair) pair  { return pair{p.good * q.good, p.bad * q.bad} }
func (p pair) dot(q pair) float64 { return p.good*q.good + p.bad*q.bad }
func (p pair) sum() float64       { return p.good + p.bad }

// chain is the law of T on a Gilbert–Elliott channel, from the Markov chain on
// (deficit, channel state). It tabulates as far as it is asked.
type chain struct {
	channel.GilbertElliott
	k, sources     int
	redundant      []float64 // RedundantChance, by deficit
	mean, variance float64

	mu        sync.Mutex // guards all below
	chances   []pair     // by deficit, after the last tabulated symbol
	low, high int        // the range of deficits whose chance is not negligible
	table     []chainRow // by n
}

// chainRow holds P[T = n], P[T ≤ n] and P[T > n].
type chainRow struct{ exactly, atMost, beyond float64 }

func newChain(space Space, sources int, g channel.GilbertElliott) (*chain, error) {
	k := space.K
	c := &chain{
		GilbertElliott: g,
		k:              k,
		sources:        sources,
		redundant:      make([]float64, k+1),
		chances:        make([]pair, k+1),
		low:            k,
		high:           k,
		table:          []chainRow{{beyond: 1}},
	}
	for d := 1; d <= min(k, maxRedundantDeficit); d++ {
		c.redundant[d] = space.RedundantChance(d)
	}
	c.chances[k] = pair{good: 1 - g.Bad(), bad: g.Bad()}
	c.tabulate(c.sources)
	c.solveMoments()
	if !c.withinLimits() {
		return nil, fmt.Errorf("with a mean burst of %.4g at k = %d, τ spreads beyond the limit of the exact theory: "+
			"use shorter bursts, less loss or a smaller k", g.MeanBurst(), k)
	}
	return c, nil
}

// withinLimits reports whether the table can reach far enough in reasonable time. NaN moments fail it.
func (c *chain) withinLimits() bool {
	lastWait := c.sumUntilRise(1, pair{1, 1})
	tailLength := max(lastWait.good, lastWait.bad)
	bulk := c.mean + bulkDeviations*math.Sqrt(c.variance)
	rows := bulk + deepTailLengths*tailLength
	updates := (bulk + usualTailLengths*tailLength) * float64(c.k)
	return rows < erasure.MaxTime && updates < maxChainUpdates
}

// riseChances returns, by state, the chance that a symbol raises the rank and that it does not.
func (c *chain) riseChances(deficit int, isSource bool) (rise, stay pair) {
	redundant := c.redundant[deficit]
	if isSource {
		redundant = 0
	}
	arrives := pair{1 - c.LossInGood, 1 - c.LossInBad}
	rise = pair{arrives.good * (1 - redundant), arrives.bad * (1 - redundant)}
	stay = pair{c.LossInGood + arrives.good*redundant, c.LossInBad + arrives.bad*redundant}
	return rise, stay
}

// afterMove takes the chances of the states, and returns them after the channel's next move.
func (c *chain) afterMove(chances pair) pair {
	return pair{chances.dot(pair{1 - c.ToBad, c.ToGood}), chances.dot(pair{c.ToBad, 1 - c.ToGood})}
}

// meanBeforeMove takes a value for each state after a move, and returns its mean from each state before.
func (c *chain) meanBeforeMove(values pair) pair {
	return pair{values.dot(pair{1 - c.ToBad, c.ToBad}), values.dot(pair{c.ToGood, 1 - c.ToGood})}
}

// sumUntilRise returns, by first state, the mean of a reward summed over the parities
// that it takes to leave a deficit. It solves x = reward + stay · meanBeforeMove(x)
// by Cramer's rule, with the determinant expanded so that nothing cancels.
func (c *chain) sumUntilRise(deficit int, reward pair) pair {
	rise, stay := c.riseChances(deficit, false)
	toBad, toGood := stay.good*c.ToBad, stay.bad*c.ToGood
	determinant := rise.good*rise.bad + rise.good*toGood + rise.bad*toBad
	return pair{
		good: reward.dot(pair{rise.bad + toGood, toBad}) / determinant,
		bad:  reward.dot(pair{toGood, rise.good + toBad}) / determinant,
	}
}

// solveMoments sets mean and variance. It must run when the table ends with the source symbols.
//
// It works back from full rank. With N the parities still to send at deficit d,
// and N' those after the next, N = 1 + N' and N² = 2N − 1 + N'².
func (c *chain) solveMoments() {
	var first, second pair // E[N] and E[N²], by state
	var mean, meanSquare float64
	for d := 1; d <= c.k; d++ {
		rise, _ := c.riseChances(d, false)
		firstAfterRise := rise.times(c.meanBeforeMove(first))
		first = c.sumUntilRise(d, firstAfterRise.plus(pair{1, 1}))
		secondAfterRise := rise.times(c.meanBeforeMove(second))
		second = c.sumUntilRise(d, secondAfterRise.plus(pair{2*first.good - 1, 2*first.bad - 1}))
		mean += c.chances[d].dot(first)
		meanSquare += c.chances[d].dot(second)
	}
	c.mean = float64(c.sources) + mean
	c.variance = max(0, meanSquare-mean*mean)
}

// tabulate extends the table to row n, or until the chance of going on is negligible.
func (c *chain) tabulate(n int) {
	for len(c.table) <= min(n, erasure.MaxTime) && c.high >= c.low {
		c.step()
		c.dropNegligible()
	}
}

// step sends one more symbol, and appends its row to the table.
func (c *chain) step() {
	isSource := len(c.table) <= c.sources
	c.low = max(1, c.low-1)
	var row chainRow
	var risen pair // the chance that the symbol ends deficit d+1, and so brings it to d
	for d := c.high; d >= c.low; d-- {
		rise, stay := c.riseChances(d, isSource)
		before := c.chances[d]
		c.chances[d] = c.afterMove(before.times(stay).plus(risen))
		risen = before.times(rise)
		row.beyond += c.chances[d].sum()
	}
	row.exactly = risen.sum()
	row.atMost = c.table[len(c.table)-1].atMost + row.exactly
	c.table = append(c.table, row)
}

// dropNegligible narrows the range of deficits from both ends.
func (c *chain) dropNegligible() {
	for c.high >= c.low && c.chances[c.high].sum() < negligible {
		c.chances[c.high] = pair{}
		c.high--
	}
	for c.low < c.high && c.chances[c.low].sum() < negligible {
		c.chances[c.low] = pair{}
		c.low++
	}
}

func (c *chain) row(n int) chainRow {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tabulate(n)
	if n >= len(c.table) {
		return chainRow{atMost: 1}
	}
	return c.table[n]
}

func (c *chain) exactly(n int) float64             { return c.row(n).exactly }
func (c *chain) atMost(n int) float64              { return min(1, c.row(n).atMost) }
func (c *chain) beyond(n int) float64              { return min(1, c.row(n).beyond) }
func (c *chain) moments() (mean, variance float64) { return c.mean, c.variance }

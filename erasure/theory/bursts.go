package theory

import (
	"fmt"
	"math"
	"sync"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

// pair is a value for the good state and one for the bad.
type pair [2]float64

func (p pair) plus(q pair) pair   { return pair{p[0] + q[0], p[1] + q[1]} }
func (p pair) times(q pair) pair  { return pair{p[0] * q[0], p[1] * q[1]} }
func (p pair) dot(q pair) float64 { return p[0]*q[0] + p[1]*q[1] }

// chain is the law of T on a Gilbert–Elliott channel, from the Markov chain on
// (rank, channel state). It tabulates as far as it is asked.
type chain struct {
	channel.GilbertElliott
	k, sources     int
	wasted         []float64 // redundant, by deficit
	mean, variance float64

	mu        sync.Mutex
	states    []pair // by deficit, after the last tabulated symbol
	low, high int    // the deficits that are not negligible
	table     []chainRow
}

type chainRow struct{ exactly, atMost, beyond float64 }

func newChain(code erasure.Code, g channel.GilbertElliott) (*chain, error) {
	k := code.K
	c := &chain{GilbertElliott: g, k: k, sources: code.Sources(), states: make([]pair, k+1), low: k, high: k, table: []chainRow{{beyond: 1}}}
	// As in paritiesNeeded, a larger deficit wastes too little to change a digit.
	c.wasted = make([]float64, k+1)
	for d := 1; d <= min(k, 64); d++ {
		c.wasted[d] = redundant(k, d)
	}
	c.states[k] = pair{1 - g.Bad(), g.Bad()}
	c.row(c.sources)
	c.solveMoments()

	const mostWork = 4e9
	slowest := c.untilRise(1, pair{1, 1})
	scale, bulk := max(slowest[0], slowest[1]), c.mean+10*math.Sqrt(c.variance)
	if !(bulk+250*scale < erasure.MaxTime && (bulk+25*scale)*float64(k) < mostWork) {
		return nil, fmt.Errorf("with a mean burst of %.4g at k = %d, τ spreads beyond the limit of the exact theory: use shorter bursts, less loss or a smaller k", g.MeanBurst(), k)
	}
	return c, nil
}

// rises returns, by state, the chance that a symbol raises the rank and that it does not.
func (c *chain) rises(deficit int, source bool) (up, stay pair) {
	wasted := c.wasted[deficit]
	if source {
		wasted = 0
	}
	good, bad := 1-c.LossInGood, 1-c.LossInBad
	return pair{good * (1 - wasted), bad * (1 - wasted)}, pair{c.LossInGood + good*wasted, c.LossInBad + bad*wasted}
}

// moved carries chances one step forward, and expected carries values one step back.
func (c *chain) moved(p pair) pair {
	return pair{p.dot(pair{1 - c.ToBad, c.ToGood}), p.dot(pair{c.ToBad, 1 - c.ToGood})}
}

func (c *chain) expected(v pair) pair {
	return pair{v.dot(pair{1 - c.ToBad, c.ToBad}), v.dot(pair{c.ToGood, 1 - c.ToGood})}
}

// untilRise solves x = reward + stay · expected(x): the reward summed over the
// parities that it takes to leave a deficit. The determinant is expanded so that nothing cancels.
func (c *chain) untilRise(deficit int, reward pair) pair {
	up, stay := c.rises(deficit, false)
	toBad, toGood := stay[0]*c.ToBad, stay[1]*c.ToGood
	determinant := up[0]*up[1] + up[0]*toGood + up[1]*toBad
	return pair{reward.dot(pair{up[1] + toGood, toBad}) / determinant, reward.dot(pair{toGood, up[0] + toBad}) / determinant}
}

// solveMoments works back from full rank to the first two moments of the
// parities needed. It must run when the table ends with the source symbols.
func (c *chain) solveMoments() {
	var first, second pair
	var mean, meanSquare float64
	for d := 1; d <= c.k; d++ {
		up, _ := c.rises(d, false)
		first = c.untilRise(d, up.times(c.expected(first)).plus(pair{1, 1}))
		second = c.untilRise(d, up.times(c.expected(second)).plus(pair{2*first[0] - 1, 2*first[1] - 1}))
		mean, meanSquare = mean+c.states[d].dot(first), meanSquare+c.states[d].dot(second)
	}
	c.mean, c.variance = float64(c.sources)+mean, max(0, meanSquare-mean*mean)
}

func (c *chain) step() {
	source, ones := len(c.table) <= c.sources, pair{1, 1}
	row := chainRow{atMost: c.table[len(c.table)-1].atMost}
	var rising pair // from the deficit above
	for d := c.high; d >= max(1, c.low-1); d-- {
		up, stay := c.rises(d, source)
		rising, c.states[d] = c.states[d].times(up), c.moved(c.states[d].times(stay).plus(rising))
		row.beyond += c.states[d].dot(ones)
	}
	row.exactly = rising.dot(ones)
	row.atMost += row.exactly
	c.table, c.low = append(c.table, row), max(1, c.low-1)
	for ; c.high >= c.low && c.states[c.high].dot(ones) < negligible; c.high-- {
		c.states[c.high] = pair{}
	}
	for ; c.low < c.high && c.states[c.low].dot(ones) < negligible; c.low++ {
		c.states[c.low] = pair{}
	}
}

func (c *chain) row(n int) chainRow {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(c.table) <= min(n, erasure.MaxTime) && c.high >= c.low {
		c.step()
	}
	if n >= len(c.table) {
		return chainRow{atMost: 1}
	}
	return c.table[n]
}

func (c *chain) exactly(n int) float64             { return c.row(n).exactly }
func (c *chain) atMost(n int) float64              { return min(1, c.row(n).atMost) }
func (c *chain) beyond(n int) float64              { return min(1, c.row(n).beyond) }
func (c *chain) moments() (mean, variance float64) { return c.mean, c.variance }

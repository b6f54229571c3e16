package design

import (
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
)

// The figures of the exact search. A change to any of them changes the designs.
const (
	// exactUnfinished is the share of messages that a sequence may leave to random
	// parities. A smaller one lengthens the sequence for ever less gain.
	exactUnfinished = 1e-7
	// tieTolerance is the relative difference below which two choices count as
	// equal, so that rounding decides nothing.
	tieTolerance = 1e-11
	// The search ends after maxTrials restarts, or once it has read maxTableReads
	// transitions. Both trade time against the chance of a better design.
	maxTrials     = 300
	maxTableReads = 1e9
	// A restart changes one of the first restartDepth parities. Few messages get to the later ones.
	restartDepth = 12
)

// search improves the greedy sequence, and then restarts: it changes one early
// parity at random, completes the rest greedily, improves the whole, and keeps
// it if its mean is lower.
func (t *spanTable) search(proceed proceedFunc) Result {
	greedy, history := t.completeGreedily(nil)
	best := slices.Clone(greedy)
	bestMean := t.improve(best, history)
	if len(greedy) == 0 { // The loss is too rare to need a parity.
		return Result{Parities: best, Greedy: greedy}
	}
	draws := searchKey()
	for trial := range uint64(maxTrials) {
		done := max(float64(t.work)/maxTableReads, float64(trial)/maxTrials)
		if done >= 1 || !proceed(done) {
			break
		}
		position := draws.Word(2*trial) % uint64(min(len(best), restartDepth))
		vector := 1 + draws.Word(2*trial+1)%uint64(t.vectors-1)
		prefix := append(slices.Clone(best[:position]), vector)
		candidate, history := t.completeGreedily(prefix)
		if mean := t.improve(candidate, history); mean < bestMean*(1-tieTolerance) {
			best, bestMean = candidate, mean
		}
	}
	return Result{Parities: best, Greedy: greedy}
}

// completeGreedily extends a sequence by the greedy rule. history[i] is the
// chance of each span just before parity i is sent.
func (t *spanTable) completeGreedily(prefix []uint64) (sequence []uint64, history [][]float64) {
	chances := t.start
	for _, g := range prefix {
		history = append(history, chances)
		chances = t.stepForward(chances, g)
	}
	sequence = prefix
	for len(sequence) < erasure.MaxParities && sum(chances) > exactUnfinished {
		g := t.bestVector(chances, t.deficit)
		sequence = append(sequence, g)
		history = append(history, chances)
		chances = t.stepForward(chances, g)
	}
	return sequence, history
}

// improve overwrites each parity, from the last to the first, with the best one
// given all others. It returns the mean number of parities sent.
func (t *spanTable) improve(sequence []uint64, history [][]float64) (mean float64) {
	cost := t.fountainCost
	for i := range slices.Backward(sequence) {
		sequence[i] = t.bestVector(history[i], cost)
		cost = t.stepBack(cost, sequence[i])
	}
	for s, chance := range t.start {
		mean += chance * cost[s]
	}
	return mean
}

// bestVector returns the nonzero vector whose arrival leaves the least mean cost,
// given the chance and the cost of each span. A tie goes to the lowest vector.
func (t *spanTable) bestVector(chances, cost []float64) uint64 {
	totals := make([]float64, t.vectors)
	for s, chance := range chances {
		if chance == 0 {
			continue
		}
		t.work += t.vectors
		for g, next := range t.next[s*t.vectors:][:t.vectors] {
			totals[g] += chance * cost[next]
		}
	}
	nonzero := totals[1:]
	least := slices.Min(nonzero)
	tiesWithLeast := func(total float64) bool { return total <= least*(1+tieTolerance) }
	return 1 + uint64(slices.IndexFunc(nonzero, tiesWithLeast))
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

package theory

import (
	"fmt"
	"math"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
)

const (
	// maxTable bounds the number of candidate times multiplied by m. The search keeps 4 bytes for each.
	maxTable = 30_000_000
	// minErrorTarget bounds how far into its tail a law is tabulated.
	minErrorTarget = 1e-100
	// minTailSamples is how many samples of a sampled law must be expected beyond the
	// last time. With fewer, the error probability would be mostly noise.
	minTailSamples = 10
	// A time at which P[S_n = k] is at most minUsefulChance saves nothing that a float64 can show.
	minUsefulChance = 1e-17
)

// BestTimes solves the paper's integer program exactly: it returns at most m
// decoding times with the least E[τ] among those whose last has
// P[S_n < k] ≤ delta. Any schedule that d has plays no part.
//
// The objective n_1 + Σ (n_{i+1} − n_i) P[S_{n_i} < k] is a sum over neighbours,
// so dynamic programming solves it. The best predecessor never moves back as the
// time moves on, which lets each of the m rounds divide and conquer.
func (d *Distribution) BestTimes(m int, delta float64) ([]int, error) {
	if m < 1 || m > erasure.MaxTimes {
		return nil, fmt.Errorf("m is %d, but must be from 1 to %d", m, erasure.MaxTimes)
	}
	first, last, err := d.candidateTimes(delta)
	if err != nil {
		return nil, err
	}
	candidates := last - first + 1
	m = min(m, candidates)
	if m > maxTable/candidates {
		return nil, fmt.Errorf("choosing %d of %d candidate times exceeds the limit of %d for their product: lower m",
			m, candidates, maxTable)
	}
	search := newTimeSearch(d.law, first, candidates)
	for range m - 1 {
		search.addTime()
	}
	return search.times(), nil
}

// candidateTimes returns the range in which decoding times are of use. The last
// is the first that meets the error target, since a later one only adds to the mean.
func (d *Distribution) candidateTimes(delta float64) (first, last int, err error) {
	if err := d.checkErrorTarget(delta); err != nil {
		return 0, 0, err
	}
	last = firstWhere(func(n int) bool { return n >= d.k && d.law.beyond(n) <= delta })
	if last > erasure.MaxTime {
		return 0, 0, fmt.Errorf("the last decoding time would be %d, but the limit is %d", last, erasure.MaxTime)
	}
	firstUseful := firstWhere(func(n int) bool { return n >= d.k && d.law.atMost(n) > minUsefulChance })
	return min(firstUseful, last), last, nil
}

func (d *Distribution) checkErrorTarget(delta float64) error {
	if !(delta >= minErrorTarget && delta < 1) {
		return fmt.Errorf("the error target is %v, but must be at least %v and below 1", delta, minErrorTarget)
	}
	if _, onTrace := d.law.(*table); onTrace && delta < minTraceErrorTarget {
		return fmt.Errorf("the error target is %v, but on a trace it must be at least %v", delta, minTraceErrorTarget)
	}
	if d.samples == 0 {
		return nil
	}
	if least := minTailSamples / float64(d.samples); delta < least {
		return fmt.Errorf("the error target is %v, but this law is sampled and shows none below %v",
			delta, least)
	}
	return nil
}

// timeSearch is the dynamic program of BestTimes. Index i stands for time first + i.
// A time may follow itself at no cost, which is how fewer than m are allowed.
type timeSearch struct {
	first     int
	undecoded []float64 // P[S_n < k]
	cost      []float64 // the least E[τ] of the times so far, if the last of them is here
	nextCost  []float64 // the same with one more time
	previous  [][]int32 // for each round, the predecessor that achieves that cost
}

// newTimeSearch starts with one decoding time.
func newTimeSearch(law fullRankLaw, first, candidates int) *timeSearch {
	s := &timeSearch{
		first:     first,
		undecoded: make([]float64, candidates),
		cost:      make([]float64, candidates),
		nextCost:  make([]float64, candidates),
	}
	for i := range candidates {
		s.undecoded[i] = law.beyond(first + i)
		s.cost[i] = float64(first + i)
	}
	return s
}

// addTime is one round: it allows one more decoding time.
func (s *timeSearch) addTime() {
	last := len(s.cost) - 1
	s.previous = append(s.previous, make([]int32, len(s.cost)))
	s.solve(0, last, 0, last)
	s.cost, s.nextCost = s.nextCost, s.cost
}

// times returns the best decoding times that end with the last candidate.
func (s *timeSearch) times() []int {
	i := len(s.cost) - 1
	times := []int{s.first + i}
	for _, previous := range slices.Backward(s.previous) {
		i = int(previous[i])
		times = append(times, s.first+i)
	}
	slices.Reverse(times)
	return slices.Compact(times)
}

// solve fills nextCost from low to high, given that their predecessors lie from earliest to latest.
func (s *timeSearch) solve(low, high, earliest, latest int) {
	if low > high {
		return
	}
	middle := (low + high) / 2
	best, least := earliest, math.Inf(1)
	for i := earliest; i <= min(latest, middle); i++ {
		if cost := s.cost[i] + float64(middle-i)*s.undecoded[i]; cost < least {
			best, least = i, cost
		}
	}
	s.nextCost[middle] = least
	s.previous[len(s.previous)-1][middle] = int32(best)
	s.solve(low, middle-1, earliest, best)
	s.solve(middle+1, high, best, latest)
}

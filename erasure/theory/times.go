package theory

import (
	"fmt"
	"math"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
)

// maxTable bounds the candidate times multiplied by m.
const maxTable = 30_000_000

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
	if !(delta >= 1e-100 && delta < 1) {
		return nil, fmt.Errorf("the error target is %v, but must be at least 1e-100 and below 1", delta)
	}
	if least := 10 / float64(d.samples); d.samples > 0 && delta < least {
		return nil, fmt.Errorf("the error target is %v, but this code's law is sampled and shows none below %v", delta, least)
	}
	// A later last time only adds to the mean, and an earlier first one saves nothing that a float64 can show.
	last := firstWhere(func(n int) bool { return n >= d.k && d.law.beyond(n) <= delta })
	if last > erasure.MaxTime {
		return nil, fmt.Errorf("the last decoding time would be %d, but the limit is %d", last, erasure.MaxTime)
	}
	first := min(last, firstWhere(func(n int) bool { return n >= d.k && d.law.atMost(n) > 1e-17 }))
	count := last - first + 1
	if m = min(m, count); m*count > maxTable {
		return nil, fmt.Errorf("choosing %d of %d candidate times exceeds the limit of %d for their product: lower m", m, count, maxTable)
	}
	s := timeSearch{undecoded: make([]float64, count), cost: make([]float64, count), next: make([]float64, count)}
	for i := range count {
		s.undecoded[i], s.cost[i] = d.law.beyond(first+i), float64(first+i)
	}
	for range m - 1 {
		s.addTime()
	}
	times := []int{last}
	for _, previous := range slices.Backward(s.previous) {
		times = append(times, first+int(previous[times[len(times)-1]-first]))
	}
	slices.Reverse(times)
	return slices.Compact(times), nil
}

// timeSearch indexes times from the first candidate. A time may follow itself
// at no cost, which is how fewer than m are allowed.
type timeSearch struct {
	undecoded  []float64
	cost, next []float64 // the least mean with the last time here, before and after a round
	previous   [][]int32 // for each round, the time that achieves it
}

func (s *timeSearch) addTime() {
	s.previous = append(s.previous, make([]int32, len(s.cost)))
	s.solve(0, len(s.cost)-1, 0, len(s.cost)-1)
	s.cost, s.next = s.next, s.cost
}

// solve fills next from low to high, given that their predecessors lie from earliest to latest.
func (s *timeSearch) solve(low, high, earliest, latest int) {
	if low > high {
		return
	}
	middle, best, least := (low+high)/2, earliest, math.Inf(1)
	for i := earliest; i <= min(latest, middle); i++ {
		if cost := s.cost[i] + float64(middle-i)*s.undecoded[i]; cost < least {
			best, least = i, cost
		}
	}
	s.next[middle], s.previous[len(s.previous)-1][middle] = least, int32(best)
	s.solve(low, middle-1, earliest, best)
	s.solve(middle+1, high, best, latest)
}

package design

import (
	"math"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// tie is the relative difference below which two choices count as equal, so that rounding decides nothing.
const tie = 1e-11

// lattice searches exactly, over every span that the receiver can have.
type lattice struct {
	p       float64
	vectors int
	next    []uint16  // next[s*vectors+g] is span s with g added
	deficit []float64 // by span
	rest    []float64 // by span, the mean symbols that the fountain would still need
	start   []float64 // the distribution after the source symbols
	work    int
}

func newLattice(k int, p float64) *lattice {
	l := &lattice{p: p, vectors: 1 << k}
	// A span is known by the set of its members.
	type members [2]uint64
	spans, index := [][]uint8{{0}}, map[members]uint16{{1}: 0}
	for s := 0; s < len(spans); s++ {
		row := slices.Repeat([]uint16{math.MaxUint16}, l.vectors)
		for _, v := range spans[s] {
			row[v] = uint16(s)
		}
		for g := range uint8(l.vectors) {
			if row[g] != math.MaxUint16 {
				continue
			}
			var set members
			larger := slices.Clone(spans[s])
			for _, v := range spans[s] {
				larger = append(larger, v^g)
			}
			for _, v := range larger {
				set[v/64] |= 1 << (v % 64)
			}
			if _, known := index[set]; !known {
				index[set], spans = uint16(len(spans)), append(spans, larger)
			}
			for _, v := range larger[len(spans[s]):] {
				row[v] = index[set]
			}
		}
		l.add(row, len(spans[s]))
	}
	l.start = make([]float64, len(spans))
	l.start[0] = 1
	for i := range k {
		l.start = l.after(l.start, 1<<i)
	}
	return l
}

func (l *lattice) add(transitions []uint16, size int) {
	var deficit, rest float64
	for ; size < l.vectors; size *= 2 {
		deficit, rest = deficit+1, rest+float64(l.vectors-1)/float64(l.vectors-size)/(1-l.p)
	}
	l.next, l.deficit, l.rest = append(l.next, transitions...), append(l.deficit, deficit), append(l.rest, rest)
}

// after returns the distribution once g has been sent. The last span is the whole space.
func (l *lattice) after(chances []float64, g uint64) []float64 {
	next := make([]float64, len(chances))
	for s, chance := range chances[:len(chances)-1] {
		next[s] += chance * l.p
		next[l.next[s*l.vectors+int(g)]] += chance * (1 - l.p)
	}
	next[len(next)-1] = 0
	return next
}

// before returns, by span, the mean symbols still to come when g is next and remaining follows.
func (l *lattice) before(remaining []float64, g uint64) []float64 {
	earlier := make([]float64, len(remaining))
	for s := range len(remaining) - 1 {
		earlier[s] = 1 + l.p*remaining[s] + (1-l.p)*remaining[l.next[s*l.vectors+int(g)]]
	}
	return earlier
}

// choose returns the vector that leads to the least mean of a cost by span.
func (l *lattice) choose(chances, cost []float64) uint64 {
	totals := make([]float64, l.vectors)
	for s, chance := range chances {
		if chance == 0 {
			continue
		}
		l.work += l.vectors
		for g, next := range l.next[s*l.vectors:][:l.vectors] {
			totals[g] += chance * cost[next]
		}
	}
	least := slices.Min(totals[1:])
	return 1 + uint64(slices.IndexFunc(totals[1:], func(total float64) bool { return total <= least*(1+tie) }))
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// complete extends a sequence by the greedy rule, and returns the distribution before each vector.
func (l *lattice) complete(sequence []uint64) ([]uint64, [][]float64) {
	var history [][]float64
	for chances := l.start; len(history) < len(sequence) || len(sequence) < erasure.MaxParities && sum(chances) > exactlyUnfinished; {
		if len(history) == len(sequence) {
			sequence = append(sequence, l.choose(chances, l.deficit))
		}
		history = append(history, chances)
		chances = l.after(chances, sequence[len(history)-1])
	}
	return sequence, history
}

// improve replaces each vector, from the last to the first, by the best one given
// all others. It returns the mean number of parities.
func (l *lattice) improve(sequence []uint64, history [][]float64) (mean float64) {
	remaining := l.rest
	for i := range slices.Backward(sequence) {
		sequence[i] = l.choose(history[i], remaining)
		remaining = l.before(remaining, sequence[i])
	}
	for s, chance := range l.start {
		mean += chance * remaining[s]
	}
	return mean
}

// search changes one early vector at random, completes the rest greedily,
// improves the whole, and keeps it if it is better.
func (l *lattice) search(proceed func(float64) bool) Result {
	const mostWork, mostTrials = 1e9, 300
	greedy, history := l.complete(nil)
	d := Result{Greedy: greedy, Parities: slices.Clone(greedy)}
	least, draws := l.improve(d.Parities, history), prf.Key(prf.Derive(0, "design"))
	for trial := uint64(0); len(greedy) > 0; trial++ {
		if share := max(float64(l.work)/mostWork, float64(trial)/mostTrials); share >= 1 || !proceed(share) {
			break
		}
		kept := draws.Word(2*trial) % uint64(min(len(d.Parities), 12))
		candidate, history := l.complete(append(slices.Clone(d.Parities[:kept]), 1+draws.Word(2*trial+1)%uint64(l.vectors-1)))
		if mean := l.improve(candidate, history); mean < least*(1-tie) {
			d.Parities, least = candidate, mean
		}
	}
	return d
}

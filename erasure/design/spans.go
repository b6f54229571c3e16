package design

import (
	"math"
	"slices"
)

// maxTabulatedK is the largest k for a spanTable. There are 29,212 spans at k = 7
// and 417,199 at k = 8, which a uint16 could not number.
const maxTabulatedK = 7

// spanTable is the Markov chain on the span of the vectors that the receiver has.
// It numbers every subspace of GF(2)^k: the first is {0}, and the last the whole space.
type spanTable struct {
	loss    float64
	vectors int      // 2^k
	next    []uint16 // next[s*vectors+g] is span s with vector g added

	// By span:
	deficit      []float64 // k − rank
	fountainCost []float64 // the mean number of random parities still to be sent
	start        []float64 // the chance of having it after the source symbols

	work int // how many entries of next bestVector has read
}

func newSpanTable(k int, loss float64) *spanTable {
	t := &spanTable{loss: loss, vectors: 1 << k}
	spans := spanList{members: [][]uint8{{0}}, numbers: map[memberSet]uint16{{1}: 0}}
	for s := 0; s < len(spans.members); s++ { //nolint:intrange // The list grows as transitions finds larger spans.
		t.addSpan(spans.transitions(s, t.vectors), len(spans.members[s]))
	}
	t.start = make([]float64, len(spans.members))
	t.start[0] = 1
	for i := range k {
		t.start = t.stepForward(t.start, 1<<i)
	}
	return t
}

// addSpan appends the entries of a span that has size members.
func (t *spanTable) addSpan(transitions []uint16, size int) {
	var deficit, cost float64
	for ; size < t.vectors; size *= 2 {
		deficit++
		arrivalsToRise := float64(t.vectors-1) / float64(t.vectors-size)
		cost += arrivalsToRise / (1 - t.loss)
	}
	t.next = append(t.next, transitions...)
	t.deficit = append(t.deficit, deficit)
	t.fountainCost = append(t.fountainCost, cost)
}

// stepForward takes the chance of each span, and returns that after sending g.
// Messages that reach full rank drop out, so the chances sum to the share unfinished.
func (t *spanTable) stepForward(chances []float64, g uint64) []float64 {
	whole := len(chances) - 1
	after := make([]float64, len(chances))
	for s, chance := range chances[:whole] {
		after[s] += chance * t.loss
		after[t.next[s*t.vectors+int(g)]] += chance * (1 - t.loss)
	}
	after[whole] = 0
	return after
}

// stepBack takes, by span, the mean number of symbols still to be sent after g,
// and returns that before g.
func (t *spanTable) stepBack(cost []float64, g uint64) []float64 {
	whole := len(cost) - 1
	before := make([]float64, len(cost))
	for s := range whole {
		before[s] = 1 + t.loss*cost[s] + (1-t.loss)*cost[t.next[s*t.vectors+int(g)]]
	}
	return before
}

// memberSet identifies a span: bit v is set if vector v belongs to it.
type memberSet [1 << maxTabulatedK / 64]uint64

// spanList numbers spans in the order in which they are found.
type spanList struct {
	members [][]uint8
	numbers map[memberSet]uint16
}

// transitions returns, for each vector g, the number of span s with g added.
func (l *spanList) transitions(s, vectors int) []uint16 {
	const unset = math.MaxUint16
	members := l.members[s]
	row := slices.Repeat([]uint16{unset}, vectors)
	for _, v := range members {
		row[v] = uint16(s)
	}
	for g := range uint8(vectors) {
		if row[g] != unset {
			continue
		}
		larger := slices.Clone(members)
		for _, v := range members {
			larger = append(larger, v^g)
		}
		// Each of the new members leads to the same span as g does.
		number := l.findOrAdd(larger)
		for _, v := range larger[len(members):] {
			row[v] = number
		}
	}
	return row
}

func (l *spanList) findOrAdd(members []uint8) uint16 {
	var set memberSet
	for _, v := range members {
		set[v/64] |= 1 << (v % 64)
	}
	number, known := l.numbers[set]
	if !known {
		number = uint16(len(l.members))
		l.numbers[set] = number
		l.members = append(l.members, members)
	}
	return number
}

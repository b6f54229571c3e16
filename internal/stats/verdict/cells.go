package verdict

import (
	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/theory"
)

const (
	// The first cell takes in a head of this chance, and a tail of this chance is left out.
	headChance, tailChance = 1e-7, 1e-9
	// A cell is as wide as its distance from the first, divided by this.
	widening = 32
	// No cell is narrower than the whole range divided by this.
	finest = 1 << 16
)

// Cell is a range of τ: above the cell before it, and at most High.
type Cell struct {
	High   int
	Chance float64
}

// Cells cuts a distribution into at most a few hundred ranges, or one for each
// decoding time. They are single values at first and widen along the tail.
func Cells(d *theory.Distribution, s erasure.Schedule) []Cell {
	var cells []Cell
	low := 0
	for _, high := range cellEnds(d, s) {
		cells = append(cells, Cell{High: high, Chance: d.Between(low, high)})
		low = high + 1
	}
	return cells
}

func cellEnds(d *theory.Distribution, s erasure.Schedule) (ends []int) {
	if s.Epsilon > 0 {
		ends = append(ends, 0)
	}
	if len(s.Times) > 0 {
		return append(ends, s.Times...)
	}
	first := d.Quantile(s.Epsilon + headChance*(1-s.Epsilon))
	last := d.Quantile(1 - tailChance)
	n := first
	for n < last {
		ends = append(ends, n)
		n += max(1, (n-first)/widening, (last-first)/finest)
	}
	return append(ends, n)
}

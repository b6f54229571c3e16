package verdict

import (
	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/theory"
)

// Cell is a range of τ: above the cell before it, and at most High.
type Cell struct {
	High   int
	Chance float64
}

// Cells cuts a distribution into at most a few hundred ranges, or one for each
// decoding time. They are single values at first and widen along the tail, of
// which the last 1e-9 is left out.
func Cells(d *theory.Distribution, s erasure.Schedule) []Cell {
	var cells []Cell
	add := func(high int) {
		low := 0
		if len(cells) > 0 {
			low = cells[len(cells)-1].High + 1
		}
		cells = append(cells, Cell{high, d.Between(low, high)})
	}
	if s.Epsilon > 0 {
		add(0)
	}
	for _, n := range s.Times {
		add(n)
	}
	if len(s.Times) > 0 {
		return cells
	}
	first := d.Quantile(s.Epsilon + 1e-7*(1-s.Epsilon))
	last := d.Quantile(1 - 1e-9)
	for n := first; ; n += max(1, (n-first)/32, (last-first)/(1<<16)) {
		if add(n); n >= last {
			return cells
		}
	}
}

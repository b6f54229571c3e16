package channel

import "github.com/st-rlfc/vlsf/internal/prf"

// Pattern yields the fate of symbols 1, 2, 3, … of one message. The zero value
// erases nothing.
type Pattern struct {
	key  prf.Key
	next uint64
	loss [2]prf.Chance
}

// Erased reports whether the next symbol is erased.
func (p *Pattern) Erased() bool { return p.Take(1) == 1 }

// Take returns the fate of the next count ≤ 64 symbols. Bit i is set if the
// i-th of them is erased.
func (p *Pattern) Take(count int) uint64 {
	var erased uint64
	key, next, loss := p.key, p.next, p.loss[0]
	for i := range uint64(count) {
		erased |= key.Bit(next+i, loss) << (i % 64)
	}
	p.next += uint64(count)
	return erased
}

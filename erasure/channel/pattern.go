package channel

import "github.com/st-rlfc/vlsf/internal/kernel/prf"

// Pattern yields the fate of symbols 1, 2, 3, … of one message. The zero value
// erases nothing.
type Pattern struct {
	key  prf.Key
	next uint64
	loss [2]prf.Chance // by state

	markov bool
	moves  prf.Key
	leave  [2]prf.Chance
	state  uint64 // 0 is good and 1 is bad

	trace []bool
}

// Erased reports whether the next symbol is erased.
func (p *Pattern) Erased() bool { return p.Take(1) == 1 }

// Take returns the fate of the next count ≤ 64 symbols. Bit i is set if the
// i-th of them is erased.
func (p *Pattern) Take(count int) (erased uint64) {
	switch {
	case p.markov:
		for i := range count {
			erased |= p.key.Bit(p.next, p.loss[p.state%2]) << i
			p.next++
			p.state ^= p.moves.Bit(p.next, p.leave[p.state%2])
		}
	case p.trace != nil:
		for i := range count {
			if p.trace[p.next] {
				erased |= 1 << i
			}
			if p.next++; p.next == uint64(len(p.trace)) {
				p.next = 0
			}
		}
	default:
		key, next, loss := p.key, p.next, p.loss[0]
		for i := range uint64(count) {
			erased |= key.Bit(next+i, loss) << (i % 64)
		}
		p.next += uint64(count)
	}
	return erased
}

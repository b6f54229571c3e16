package channel

import "github.com/st-rlfc/vlsf/internal/kernel/prf"

// The states of a Gilbert–Elliott channel. Independent erasures stay in the good one.
const (
	good = 0
	bad  = 1
)

// Pattern yields the erasures of symbols 1, 2, 3, … of one message. The zero value
// erases nothing.
type Pattern struct {
	lossKey prf.Key
	next    uint64        // the next symbol's index in the keys' sequences, or in trace
	loss    [2]prf.Chance // by state

	// For a GilbertElliott channel:
	markov  bool
	moveKey prf.Key
	leave   [2]prf.Chance // by state, the chance of moving to the other
	state   uint64

	// For a Trace:
	trace []bool
}

// Erased reports whether the next symbol is erased.
func (p *Pattern) Erased() bool { return p.Take(1) == 1 }

// Take returns the erasures of the next count ≤ 64 symbols. Bit i is set if the
// i-th of them is erased.
func (p *Pattern) Take(count int) (erased uint64) {
	switch {
	case p.markov:
		for i := range count {
			erased |= p.lossKey.Bit(p.next, p.loss[p.state%2]) << i // The %2 saves a bounds check.
			p.next++
			p.state ^= p.moveKey.Bit(p.next, p.leave[p.state%2])
		}
	case p.trace != nil:
		for i := range count {
			if p.trace[p.next] {
				erased |= 1 << i
			}
			p.next++
			if p.next == uint64(len(p.trace)) {
				p.next = 0
			}
		}
	default:
		key, next, loss := p.lossKey, p.next, p.loss[good] // Copies stay in registers.
		for i := range uint64(count) {
			erased |= key.Bit(next+i, loss) << (i % 64)
		}
		p.next += uint64(count)
	}
	return erased
}

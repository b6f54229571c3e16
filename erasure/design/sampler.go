package design

import "github.com/st-rlfc/vlsf/internal/kernel/prf"

// maxSourceTries is how often the source symbols' erasures are drawn in the hope of
// at least one. At a low loss more tries would take long, and mostly give just one.
const maxSourceTries = 4

// sampler draws erasures and vectors for the sampled search. It never uses a draw twice.
type sampler struct {
	k     int
	loss  prf.Chance
	draws prf.Key
	drawn uint64
}

func newSampler(k int, loss float64) *sampler {
	return &sampler{k: k, loss: prf.ChanceOf(loss), draws: searchKey()}
}

func (s *sampler) word() uint64 {
	s.drawn++
	return s.draws.Word(s.drawn)
}

func (s *sampler) nonzeroVector() uint32 { return uint32(1 + s.word()%(1<<s.k-1)) }

func (s *sampler) arrives() bool {
	s.drawn++
	return s.draws.Bit(s.drawn, s.loss) == 0
}

// eraseSources overwrites n with the null space of a message that has lost at least
// one source symbol. If maxSourceTries draws lose none, it erases one at random.
func (s *sampler) eraseSources(n *nullSpace) {
	n.dimension = 0
	for range maxSourceTries {
		for i := range s.k {
			// The unit vector is always written, and kept only if the symbol is erased. That saves a branch.
			s.drawn++
			n.basis[n.dimension] = 1 << i
			n.dimension += int(s.draws.Bit(s.drawn, s.loss))
		}
		if n.dimension > 0 {
			return
		}
	}
	n.basis[0] = 1 << (s.word() % uint64(s.k))
	n.dimension = 1
}

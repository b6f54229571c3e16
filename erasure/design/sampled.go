package design

import (
	"math/bits"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// doubt is what the receiver does not know: a basis of the nonzero messages u
// that its symbols cannot tell from zero. A parity g raises the rank exactly if
// g·u = 1 for one of them.
type doubt struct {
	basis   [erasure.MaxDesignedK]uint32
	deficit int
}

func (d *doubt) learn(g uint32) {
	pivot, at := uint32(0), -1
	for i, u := range d.basis[:d.deficit] {
		if odd := uint32(bits.OnesCount32(u&g) & 1); at >= 0 {
			d.basis[i] ^= pivot & -odd
		} else if odd == 1 {
			pivot, at = u, i
		}
	}
	if at >= 0 {
		d.deficit--
		d.basis[at] = d.basis[d.deficit]
	}
}

// sampler searches on sampled erasure patterns, and never uses one twice.
type sampler struct {
	k     int
	loss  prf.Chance
	draws prf.Key
	drawn uint64
}

func newSampler(k int, p float64) *sampler {
	return &sampler{k: k, loss: prf.ChanceOf(p), draws: prf.Key(prf.Derive(0, "design"))}
}

func (s *sampler) word() uint64 {
	s.drawn++
	return s.draws.Word(s.drawn)
}

func (s *sampler) vector() uint32 { return uint32(1 + s.word()%(1<<s.k-1)) }

func (s *sampler) arrives() bool {
	s.drawn++
	return s.draws.Bit(s.drawn, s.loss) == 0
}

// begin draws the erasures of the source symbols, given that there is at least
// one if the loss is not too rare to wait for it.
func (s *sampler) begin(d *doubt) {
	d.deficit = 0
	for tries := 0; d.deficit == 0 && tries < 4; tries++ {
		for i := range s.k {
			s.drawn++
			d.basis[d.deficit] = 1 << i
			d.deficit += int(s.draws.Bit(s.drawn, s.loss))
		}
	}
	if d.deficit == 0 {
		d.basis[0], d.deficit = 1<<(s.word()%uint64(s.k)), 1
	}
}

// greedy follows a population of unfinished messages. One that finishes is
// replaced by a copy of another, so that the late parities have samples too.
func (s *sampler) greedy(proceed func(float64) bool) (sequence []uint32) {
	const population, largestDeficit = 30_000, 4
	doubts := make([]doubt, population)
	for i := range doubts {
		s.begin(&doubts[i])
	}
	var t tastes
	for left := 1.0; left > unfinished && len(sequence) < s.longest() && proceed(max(1-left, float64(len(sequence))/erasure.MaxParities)); {
		// The share of a doubt's members with g·u = 1 is a half if g raises the rank, and 0 if not.
		t = t[:0]
		for i := range doubts {
			d, u := &doubts[i], uint32(0)
			for member := uint(1); d.deficit <= largestDeficit && member < 1<<d.deficit; member++ {
				u ^= d.basis[bits.TrailingZeros(member)]
				t = append(t, taste{u, 1 << (largestDeficit - d.deficit)})
			}
		}
		g := s.satisfy(t, s.vector())
		sequence = append(sequence, g)
		for i := range doubts {
			if s.arrives() {
				doubts[i].learn(g)
			}
		}
		if doubts = slices.DeleteFunc(doubts, func(d doubt) bool { return d.deficit == 0 }); len(doubts) == 0 {
			break
		}
		left *= float64(len(doubts)) / population
		for survivors := uint64(len(doubts)); len(doubts) < population; {
			doubts = append(doubts, doubts[s.word()%survivors])
		}
	}
	return sequence
}

// longest keeps the exact evaluation at k = 8 quick.
func (s *sampler) longest() int { return min(erasure.MaxParities, 6*s.k) }

// without samples messages that get every parity but one. Such a message comes
// down to one doubt u, and a parity with g·u = 1 would spare it the wait for the next that has.
func (s *sampler) without(sequence []uint32, skipped, samples int, t tastes) tastes {
	var d doubt
	for range samples {
		s.begin(&d)
		var wanted taste
		for i := 0; i < len(sequence) && d.deficit > 0; i++ {
			if d.deficit == 1 && i > skipped {
				wanted = taste{d.basis[0], wanted.weight + 1}
			}
			if i != skipped && s.arrives() {
				d.learn(sequence[i])
			}
		}
		if wanted.weight > 0 {
			t = append(t, wanted)
		}
	}
	return t
}

// search replaces one parity at a time by the best given all others, if a
// second set of samples confirms that it is better.
func (s *sampler) search(proceed func(float64) bool) Result {
	const mostDraws, samples, sweeps = 3e8, 30_000, 6
	sequence := s.greedy(func(share float64) bool { return proceed(share / 4) })
	d, began := Result{Greedy: widened(sequence)}, s.drawn
	var t tastes
	for step := range sweeps * len(sequence) {
		if share := max(float64(s.drawn-began)/mostDraws, float64(step)/float64(sweeps*len(sequence))); share >= 1 || !proceed((1+3*share)/4) {
			break
		}
		i := step % len(sequence)
		t = s.without(sequence, i, samples, t[:0])
		if g := s.satisfy(t, sequence[i]); g != sequence[i] {
			if t = s.without(sequence, i, samples, t[:0]); t.prefers(g, sequence[i]) {
				sequence[i] = g
			}
		}
	}
	d.Parities = widened(sequence)
	return d
}

func widened(sequence []uint32) []uint64 {
	wide := make([]uint64, len(sequence))
	for i, g := range sequence {
		wide[i] = uint64(g)
	}
	return wide
}

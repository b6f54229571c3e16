package design

import (
	"math/bits"
	"slices"
)

// taste rewards a parity g with g·u = 1.
type taste struct {
	u      uint32
	weight int32
}

type tastes []taste

// sign is 1 if g meets the taste, and −1 if not.
func (t taste) sign(g uint32) int64 { return int64(bits.OnesCount32(t.u&g)&1)*2 - 1 }

// prefers reports whether g beats h by more than two standard errors.
func (all tastes) prefers(g, h uint32) bool {
	var lead, squares int64
	for _, t := range all {
		difference := (t.sign(g) - t.sign(h)) * int64(t.weight)
		lead, squares = lead+difference, squares+difference*difference
	}
	return lead > 0 && lead*lead > 4*squares
}

// satisfy returns a nonzero vector with a high reward: the best of all for a
// small k, and otherwise the best of several climbs, one of them from start.
func (s *sampler) satisfy(all tastes, start uint32) uint32 {
	const mostExhaustive, climbs = 18, 4
	if len(all) == 0 {
		return start
	} else if s.k <= mostExhaustive {
		return all.best(s.k, start)
	}
	best, highest := all.climb(start, s.k)
	for i := range climbs {
		from := s.vector()
		if i == 0 {
			from = uint32(1<<s.k - 1)
		}
		if g, reward := all.climb(from, s.k); reward > highest {
			best, highest = g, reward
		}
	}
	return best
}

// best scores every vector at once by the Walsh–Hadamard transform. A tie goes to start.
func (all tastes) best(k int, start uint32) uint32 {
	penalty := make([]int64, 1<<k)
	for _, t := range all {
		penalty[t.u] += int64(t.weight)
	}
	for half := 1; half < len(penalty); half *= 2 {
		for block := range slices.Chunk(penalty, 2*half) {
			for i, a := range block[:half] {
				block[i], block[half+i] = a+block[half+i], a-block[half+i]
			}
		}
	}
	if least := slices.Min(penalty[1:]); least < penalty[start] {
		return 1 + uint32(slices.Index(penalty[1:], least))
	}
	return start
}

// climb flips the best bit of g for as long as that raises the reward.
func (all tastes) climb(g uint32, k int) (uint32, int64) {
	for {
		// The reward is summed by each byte of u, from which every bit's share follows.
		var (
			byByte [4][256]int64
			reward int64
		)
		for _, t := range all {
			v := t.sign(g) * int64(t.weight)
			reward += v
			for b := range byByte {
				byByte[b][uint8(t.u>>(8*b))] += v
			}
		}
		flip, worst := uint32(0), int64(0)
		for i := range k {
			var share int64
			for value, v := range &byByte[i/8] {
				share += v * int64(value>>(i%8)&1)
			}
			if share < worst && g != 1<<i {
				flip, worst = 1<<i, share
			}
		}
		if flip == 0 {
			return g, reward
		}
		g ^= flip
	}
}

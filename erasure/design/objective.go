package design

import "slices"

const (
	// maxExhaustiveK is the largest k at which every vector is scored, which takes k·2^k steps.
	maxExhaustiveK = 18
	// extraClimbs is how many more starting points hill climbing tries above that.
	// It trades time against the risk of a poor local maximum.
	extraClimbs = 4
	// minStandardErrors is the lead that a replacement needs, so that sampling error seldom causes one.
	minStandardErrors = 2
)

// objective scores a parity g by the sum of its terms.
type objective []term

// term scores +weight if g·u = 1, and −weight if not.
type term struct {
	u      uint32
	weight int32
}

func (t term) score(g uint32) int64 { return (2*int64(dot(g, t.u)) - 1) * int64(t.weight) }

// clearlyPrefers reports whether g scores above h by more than minStandardErrors.
func (o objective) clearlyPrefers(g, h uint32) bool {
	var lead, variance int64
	for _, t := range o {
		difference := t.score(g) - t.score(h)
		lead += difference
		variance += difference * difference
	}
	return lead > 0 && lead*lead > minStandardErrors*minStandardErrors*variance
}

// maximise returns a nonzero vector with a high score. Up to maxExhaustiveK it is
// the best of all. Above, it is the best of the climbs from start, from the
// vector of all ones, and from random vectors.
func (s *sampler) maximise(goal objective, start uint32) uint32 {
	if len(goal) == 0 {
		return start
	}
	if s.k <= maxExhaustiveK {
		return goal.bestOfAll(s.k, start)
	}
	best, bestScore := goal.climb(s.k, start)
	for i := range extraClimbs {
		from := s.nonzeroVector() // Skipping the unused first draw would change the designs.
		if i == 0 {
			from = uint32(1<<s.k - 1)
		}
		if g, score := goal.climb(s.k, from); score > bestScore {
			best, bestScore = g, score
		}
	}
	return best
}

// bestOfAll returns the nonzero vector with the highest score. A tie goes to start.
func (o objective) bestOfAll(k int, start uint32) uint32 {
	// The transform of the weights by u is, for each g, the negative of its score.
	penalty := make([]int64, 1<<k)
	for _, t := range o {
		penalty[t.u] += int64(t.weight)
	}
	walshHadamard(penalty)
	if least := slices.Min(penalty[1:]); least < penalty[start] {
		return 1 + uint32(slices.Index(penalty[1:], least))
	}
	return start
}

// walshHadamard overwrites each x[g] with Σ_u (−1)^(g·u) x[u]. The length is a power of two.
func walshHadamard(x []int64) {
	for half := 1; half < len(x); half *= 2 {
		for block := range slices.Chunk(x, 2*half) {
			for i, a := range block[:half] {
				b := block[half+i]
				block[i], block[half+i] = a+b, a-b
			}
		}
	}
}

// climb flips the best bit of g for as long as that raises the score. It returns the last g and its score.
func (o objective) climb(k int, g uint32) (uint32, int64) {
	for {
		flip, score := o.bestFlip(k, g)
		if flip == 0 {
			return g, score
		}
		g ^= flip
	}
}

// bestFlip returns g's score, and as a mask the bit whose flip raises it most and
// leaves g nonzero. The mask is 0 if no flip raises it.
func (o objective) bestFlip(k int, g uint32) (flip uint32, score int64) {
	// Flipping bit i negates the terms whose u has bit i. Summing the terms by the
	// value of each byte of u gives that sum for every bit from one pass.
	var byByte [4][256]int64
	for _, t := range o {
		termScore := t.score(g)
		score += termScore
		for b := range byByte {
			byByte[b][uint8(t.u>>(8*b))] += termScore
		}
	}
	var lowest int64
	for i := range k {
		var negated int64
		for value, total := range &byByte[i/8] {
			negated += total * int64(value>>(i%8)&1)
		}
		if negated < lowest && g != 1<<i {
			flip, lowest = 1<<i, negated
		}
	}
	return flip, score
}

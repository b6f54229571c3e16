package design

import (
	"math/bits"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
)

// The figures of the sampled search. A change to any of them changes the designs.
const (
	// samples is the number of messages behind each choice. It trades time against sampling error.
	samples = 30_000
	// sampledUnfinished is the share of the sampled messages that a sequence may leave to
	// random parities. Samples cannot show as small a share as exactUnfinished.
	sampledUnfinished = 1e-4
	// maxParitiesPerSource bounds the sequence, which keeps the exact evaluation at k = 8 quick.
	maxParitiesPerSource = 6
	// The greedy rule ignores a message whose null space has a dimension d above
	// maxScoredDimension. It would add 2^d − 1 terms, and all but 2^−d of the vectors raise its rank.
	maxScoredDimension = 4
	// Local search ends after maxSweeps passes over the sequence, or after maxDraws
	// random draws. Both trade time against the chance of a better design.
	maxSweeps = 6
	maxDraws  = 3e8
	// greedyShare is the part of the reported progress that the greedy rule stands for.
	greedyShare = 0.25
)

// search builds the greedy sequence and improves it.
func (s *sampler) search(proceed proceedFunc) Result {
	sequence := s.greedy(func(done float64) bool { return proceed(greedyShare * done) })
	greedy := widened(sequence)
	s.improve(sequence, func(done float64) bool { return proceed(greedyShare + (1-greedyShare)*done) })
	return Result{Parities: widened(sequence), Greedy: greedy}
}

// greedy follows a population of unfinished messages, and picks each parity to
// raise the rank of as many as it can. A message that finishes is replaced by a
// copy of another, so that the late parities have as many samples as the early ones.
func (s *sampler) greedy(proceed proceedFunc) (sequence []uint32) {
	population := make([]nullSpace, samples)
	for i := range population {
		s.eraseSources(&population[i])
	}
	longest := min(erasure.MaxParities, maxParitiesPerSource*s.k)
	unfinished := 1.0
	var goal objective
	for unfinished > sampledUnfinished && len(sequence) < longest {
		done := max(1-unfinished, float64(len(sequence))/erasure.MaxParities)
		if !proceed(done) {
			break
		}
		goal = appendRankTerms(goal[:0], population)
		g := s.maximise(goal, s.nonzeroVector())
		sequence = append(sequence, g)
		population = s.send(g, population)
		if len(population) == 0 {
			break
		}
		unfinished *= float64(len(population)) / samples
		population = s.refill(population)
	}
	return sequence
}

// appendRankTerms adds terms that reward a parity equally for each message whose
// rank it raises. If g raises the rank, half of the 2^d members of the null space
// have g·u = 1, and otherwise none has. So each member's weight goes as 2^−d.
func appendRankTerms(goal objective, population []nullSpace) objective {
	for i := range population {
		n := &population[i]
		if n.dimension > maxScoredDimension {
			continue
		}
		weight := int32(1) << (maxScoredDimension - n.dimension)
		var u uint32
		for member := uint(1); member < 1<<n.dimension; member++ { // in Gray-code order
			u ^= n.basis[bits.TrailingZeros(member)]
			goal = append(goal, term{u: u, weight: weight})
		}
	}
	return goal
}

// send passes g through the channel to each message, and removes those that finish.
func (s *sampler) send(g uint32, population []nullSpace) []nullSpace {
	for i := range population {
		if s.arrives() {
			population[i].receive(g)
		}
	}
	return slices.DeleteFunc(population, func(n nullSpace) bool { return n.dimension == 0 })
}

// refill brings a population back to its full size with copies of random survivors.
func (s *sampler) refill(population []nullSpace) []nullSpace {
	survivors := uint64(len(population))
	for len(population) < samples {
		population = append(population, population[s.word()%survivors])
	}
	return population
}

// improve overwrites one parity at a time with the best one given all others, if
// a second set of samples confirms that it is better.
func (s *sampler) improve(sequence []uint32, proceed proceedFunc) {
	drawnBefore := s.drawn
	steps := maxSweeps * len(sequence)
	var goal objective
	for step := range steps {
		done := max(float64(s.drawn-drawnBefore)/maxDraws, float64(step)/float64(steps))
		if done >= 1 || !proceed(done) {
			return
		}
		i := step % len(sequence)
		goal = s.appendSavingTerms(goal[:0], sequence, i)
		candidate := s.maximise(goal, sequence[i])
		if candidate == sequence[i] {
			continue
		}
		goal = s.appendSavingTerms(goal[:0], sequence, i)
		if goal.clearlyPrefers(candidate, sequence[i]) {
			sequence[i] = candidate
		}
	}
}

// appendSavingTerms adds terms that reward a parity at position skipped for the
// symbols that it would save. It samples messages that are sent all the other
// parities. Once such a message's null space is down to one vector u, a parity
// with g·u = 1 would have finished it. So the weight of u is the number of
// parities after position skipped that the message is sent in that state.
func (s *sampler) appendSavingTerms(goal objective, sequence []uint32, skipped int) objective {
	var n nullSpace
	for range samples {
		s.eraseSources(&n)
		var saving term
		for i := 0; i < len(sequence) && n.dimension > 0; i++ {
			if n.dimension == 1 && i > skipped {
				saving.u = n.basis[0]
				saving.weight++
			}
			if i != skipped && s.arrives() {
				n.receive(sequence[i])
			}
		}
		if saving.weight > 0 {
			goal = append(goal, saving)
		}
	}
	return goal
}

func widened(sequence []uint32) []uint64 {
	wide := make([]uint64, len(sequence))
	for i, g := range sequence {
		wide[i] = uint64(g)
	}
	return wide
}

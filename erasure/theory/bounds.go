// Package theory computes the exact quantities of Yang and Wesel,
// "Systematic Transmission With Fountain Parity Checks for Erasure Channels
// With Stop Feedback" (arXiv:2307.14507).
//
// The functions that take k and p expect k ≥ 1 and an erasure probability
// 0 ≤ p < 1. Results are right to a relative 1e-9, down to about 1e-290.
//
// The notation is the paper's. A message has k source symbols, S_n is the
// receiver's rank after n symbols have been sent, and τ is the number sent when
// the message stops. The deficit is k less the rank. The paper's formulas hold over
// a field of q elements with q in place of 2, so each is written once, for a [Space].
package theory

import (
	"math/big"
)

// Devassy returns Theorem 1 for the paper's binary vectors.
func Devassy(k int, p float64) float64 { return Space{K: k}.Devassy(p) }

// Devassy returns Theorem 1: E[τ] of plain RLFC, which sends random parities from
// the start. It sums the expected wait at each rank, which is the paper's sum
// with k folded in and q^k divided out.
func (s Space) Devassy(p float64) float64 {
	var sum float64
	for deficit := 1; deficit <= s.K; deficit++ {
		sum += 1 / (1 - s.RedundantChance(deficit))
	}
	return sum / (1 - p)
}

// Converse returns Theorem 2: the least E[τ] of any zero-error code with m ≥ 1
// messages. The term 2^(⌊log₂ m⌋ − log₂ m) is taken as a ratio of integers.
func Converse(m *big.Int, p float64) float64 {
	floor := m.BitLen() - 1
	power := new(big.Int).Lsh(big.NewInt(1), uint(floor))
	excess, _ := new(big.Rat).SetFrac(new(big.Int).Sub(m, power), m).Float64()
	return (float64(floor) + 2*excess) / (1 - p)
}

// ConverseK returns Theorem 2 for 2^k messages.
func ConverseK(k int, p float64) float64 {
	return Converse(new(big.Int).Lsh(big.NewInt(1), uint(k)), p)
}

// STRLFC returns Theorem 3 for the paper's binary vectors.
func STRLFC(k int, p float64) float64 { return Space{K: k}.STRLFC(p) }

// STRLFC returns Theorem 3: E[τ] of the systematic code. The sum runs over the
// deficit d = k − i, so that F(i; k, 1−p) is the chance of at least d erasures
// and (q^k − 1)/(q^k − q^i) needs no power above 1.
func (s Space) STRLFC(p float64) float64 {
	erasures := sourceDeficits(s.K, p)
	var atLeast, sum float64
	for deficit := s.K; deficit >= 1; deficit-- {
		atLeast += erasures[deficit]
		sum += atLeast / (1 - s.RedundantChance(deficit))
	}
	return float64(s.K) + sum/(1-p)
}

// Rate returns R = k / E[τ], in source symbols per symbol sent.
func Rate(k int, meanTau float64) float64 { return float64(k) / meanTau }

// Backoff returns 1 − R/C: the share of the capacity 1 − p that a code leaves unused.
func Backoff(k int, p, meanTau float64) float64 { return 1 - Rate(k, meanTau)/(1-p) }

// RankGap returns how far ST-RLFC's expected rank after k symbols lies above
// RLFC's. No source symbol is redundant, so this is the expected number of
// RLFC's first k symbols that arrive and add no rank.
func RankGap(k int, p float64) float64 {
	deficits := plainPrefix(k).deficits
	var gap float64
	for range k {
		for d := 1; d <= k; d++ {
			arrives := deficits[d] * (1 - p)
			wasted := arrives * Space{K: k}.RedundantChance(d)
			gap += wasted
			deficits[d-1] += arrives - wasted
			deficits[d] = deficits[d]*p + wasted
		}
	}
	return gap
}

// sourceDeficits returns the distribution of k − S_k for the systematic code.
// This is the α of Theorem 4 as its proof has it, a binomial PMF. The theorem's
// statement has the CDF by mistake.
func sourceDeficits(k int, p float64) []float64 {
	deficits := make([]float64, k+1)
	for arrived, chance := range arrivals(k, p, k) {
		deficits[k-arrived] = chance
	}
	return deficits
}

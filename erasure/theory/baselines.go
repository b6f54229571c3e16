package theory

import "math"

// FixedLength returns how many symbols the code needs without feedback: the least n
// with P[S_n < k] ≤ delta. Any schedule that d has plays no part.
func (d *Distribution) FixedLength(delta float64) (int, error) {
	_, last, err := d.candidateTimes(delta)
	return last, err
}

// ARQ is the mean cost of a message under selective-repeat ARQ, which has no code. In each round the sender
// sends the source symbols that are still missing, and the receiver answers a bit for each of them.
type ARQ struct{ Symbols, Rounds, FeedbackBits float64 }

// SelectiveRepeat returns that cost for independent erasures and noiseless feedback.
// Each source symbol takes a geometric number of rounds, and the message takes the most of them.
func SelectiveRepeat(k int, p float64) ARQ {
	symbols := float64(k) / (1 - p)
	return ARQ{Symbols: symbols, Rounds: meanOfLongest(k, p), FeedbackBits: symbols}
}

// meanOfLongest returns Σ_{r≥0} 1 − (1 − p^r)^k.
func meanOfLongest(k int, p float64) float64 {
	const (
		// Below leastDecay the sum has a million terms. The Euler–Maclaurin formula
		// then gives H_k/decay + 1/2, which is right to a relative decay²/12.
		leastDecay = 1e-4
		leastTerm  = 1e-17
	)
	decay := -math.Log(p)
	if decay < leastDecay {
		var harmonic float64
		for i := range k {
			harmonic += 1 / float64(i+1)
		}
		return harmonic/decay + 0.5
	}
	sum := 1.0
	for missing := p; float64(k)*missing > leastTerm; missing *= p {
		sum -= math.Expm1(float64(k) * math.Log1p(-missing))
	}
	return sum
}

package theory

import (
	"math"

	"github.com/st-rlfc/vlsf/erasure"
)

// maxRedundantDeficit is the largest deficit at which redundant parities are counted.
// Above it their chance is below 2^−64, and changes no digit of a float64.
const maxRedundantDeficit = 64

// Space is where the random vectors come from: they have K coefficients in a field of q elements.
type Space struct {
	K     int
	Field erasure.Field
	// ideal stands for an MDS code, any K symbols of which are independent. That is the limit of a large q.
	ideal bool
}

// SpaceOf returns the space of a code's vectors.
func SpaceOf(code erasure.Code) Space { return Space{K: code.K, Field: code.Field} }

// RedundantChance returns 1 − g_r = (q^r − 1)/(q^k − 1) at the rank r = k − deficit: the chance that a uniform
// nonzero vector lies in the receiver's span. It holds on any path, since a path cannot see the vectors.
func (s Space) RedundantChance(deficit int) float64 {
	if s.ideal {
		return 0
	}
	bits := s.Field.Bits()
	zeroVector := math.Ldexp(1, -s.K*bits) // Both terms are divided by q^k, which may overflow.
	return (math.Ldexp(1, -deficit*bits) - zeroVector) / (1 - zeroVector)
}

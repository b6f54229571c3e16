package verdict

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/st-rlfc/vlsf/experiment/result"
)

const (
	// Z95 is the half-width of a normal 95% interval, in standard deviations.
	Z95 = 1.959963984540054
	// A 95% interval runs between these quantiles.
	lowQuantile, highQuantile = 0.025, 0.975
)

// Around returns the interval with a centre and a half-width.
func Around(centre, margin float64) [2]result.Number {
	return [2]result.Number{result.Number(centre - margin), result.Number(centre + margin)}
}

// Margin returns half the width of Student's 95% interval for a mean. It is
// NaN for fewer than two messages.
func Margin(variance, n float64) float64 {
	const mostFreedom = 1e6 // Beyond this the quantile is the normal one to six digits.
	if n < 2 {
		return math.NaN()
	}
	student := distuv.StudentsT{Sigma: 1, Nu: min(n-1, mostFreedom)}
	return student.Quantile(highQuantile) * math.Sqrt(variance/n)
}

// ErrorInterval returns Clopper and Pearson's exact 95% interval for a proportion.
func ErrorInterval(failed, n float64) [2]result.Number {
	if n == 0 {
		return [2]result.Number{result.Undefined(), result.Undefined()}
	}
	interval := [2]result.Number{0, 1}
	if failed > 0 {
		interval[0] = result.Number(distuv.Beta{Alpha: failed, Beta: n - failed + 1}.Quantile(lowQuantile))
	}
	if failed < n {
		interval[1] = result.Number(distuv.Beta{Alpha: failed + 1, Beta: n - failed}.Quantile(highQuantile))
	}
	return interval
}

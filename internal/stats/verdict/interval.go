package verdict

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/st-rlfc/vlsf/internal/result"
)

// Z95 is the half-width of a normal 95% interval, in standard deviations.
const Z95 = 1.959963984540054

// Margin returns half the width of Student's 95% interval for a mean. It is
// NaN for fewer than two messages.
func Margin(variance, n float64) float64 {
	if n < 2 {
		return math.NaN()
	}
	return distuv.StudentsT{Sigma: 1, Nu: min(n-1, 1e6)}.Quantile(0.975) * math.Sqrt(variance/n)
}

// ErrorInterval returns Clopper and Pearson's exact 95% interval for a proportion.
func ErrorInterval(failed, n float64) [2]result.Number {
	if n == 0 {
		return [2]result.Number{result.Undefined(), result.Undefined()}
	}
	interval := [2]result.Number{0, 1}
	if failed > 0 {
		interval[0] = result.Number(distuv.Beta{Alpha: failed, Beta: n - failed + 1}.Quantile(0.025))
	}
	if failed < n {
		interval[1] = result.Number(distuv.Beta{Alpha: failed + 1, Beta: n - failed}.Quantile(0.975))
	}
	return interval
}

package theory

import (
	"iter"
	"math"
)

// negligible is the probability below which terms are dropped. It lies just
// above the subnormal numbers, which are slow and inexact.
const negligible = 1e-305

// arrivals yields each j ≤ most with the chance that exactly j of n symbols
// arrive at loss p. It starts at the largest term and walks outward by ratios.
func arrivals(n int, p float64, most int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		q := 1 - p
		last := min(most, n)
		mode := min(int(float64(n+1)*q), last)
		atMode := binomial(mode, n, p)
		chance := atMode
		for j := mode; j >= 0 && chance > negligible; j-- {
			if !yield(j, chance) {
				return
			}
			chance *= float64(j) * p / (float64(n-j+1) * q)
		}
		chance = atMode
		for j := mode + 1; j <= last; j++ {
			chance *= float64(n-j+1) * q / (float64(j) * p)
			if chance <= negligible || !yield(j, chance) {
				return
			}
		}
	}
}

// binomial returns the chance that j of n symbols arrive at loss p, by the
// saddle-point form. A difference of log-gammas loses a digit for each digit of n.
func binomial(j, n int, p float64) float64 {
	switch {
	case j == n:
		return math.Exp(float64(n) * math.Log1p(-p))
	case p == 0:
		return 0
	case j == 0:
		return math.Exp(float64(n) * math.Log(p))
	}
	sent, arrived, erased := float64(n), float64(j), float64(n-j)
	exponent := stirlingError(sent) - stirlingError(arrived) - stirlingError(erased) -
		deviance(arrived, sent*(1-p)) - deviance(erased, sent*p)
	return math.Exp(exponent) * math.Sqrt(sent/(2*math.Pi*arrived*erased))
}

// stirlingError returns ln n! less Stirling's approximation of it.
func stirlingError(n float64) float64 {
	// From here on, the four terms of Stirling's series below leave an error under 1e-16.
	const seriesFrom = 30
	if n < seriesFrom {
		logFactorial, _ := math.Lgamma(n + 1)
		return logFactorial - (n*math.Log(n) - n + math.Log(2*math.Pi*n)/2)
	}
	nn := n * n
	return (1.0/12 - (1.0/360-(1.0/1260-1/(1680*nn))/nn)/nn) / n
}

// deviance returns x ln(x/mean) + mean − x. Near x = mean the logarithm is
// taken of the small difference, so the error scales with that and not with x.
func deviance(x, mean float64) float64 {
	if gap := x - mean; math.Abs(gap) < mean/2 {
		return x*math.Log1p(gap/mean) - gap
	}
	return x*(math.Log(x)-math.Log(mean)) + mean - x
}

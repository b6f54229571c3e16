package theory

// fullRankLaw is the distribution of T, the first time at which the rank is k.
type fullRankLaw interface {
	exactly(n int) float64 // P[T = n]
	atMost(n int) float64  // P[T ≤ n] = P[S_n = k]
	beyond(n int) float64  // P[T > n]
	moments() (mean, variance float64)
}

// prefix is the state in which a code's fixed symbols leave the receiver. Those are
// the source symbols and any designed parities, all that comes before the random parities.
type prefix struct {
	full     []float64 // full[n] = P[T = n], for every n up to the last fixed symbol
	deficits []float64 // deficits[d] = P[k − rank = d] after that symbol
}

// length returns the number of fixed symbols.
func (x prefix) length() int { return len(x.full) - 1 }

func plainPrefix(k int) prefix {
	fixed := prefix{full: make([]float64, 1), deficits: make([]float64, k+1)}
	fixed.deficits[k] = 1
	return fixed
}

func systematicPrefix(k int, p float64) prefix {
	fixed := prefix{full: make([]float64, k+1), deficits: sourceDeficits(k, p)}
	fixed.full[k] = fixed.deficits[0]
	return fixed
}

// fountain is the law of T when uniform nonzero vectors follow a prefix over
// independent erasures. It equals the paper's 1 − αᵀT^(n−k)1, rearranged by R,
// the number of parities that must arrive: R does not depend on the erasures,
// and the number that do arrive is binomial. Every term is positive, so small
// tails keep their digits, and the cost does not grow with n.
type fountain struct {
	prefix
	p          float64
	need       []float64 // P[R = j]
	needAtMost []float64 // P[1 ≤ R ≤ j]
	needMore   []float64 // P[R > j]
}

func newFountain(space Space, fixed prefix, p float64) *fountain {
	f := &fountain{prefix: fixed, p: p, need: paritiesNeeded(space, fixed.deficits)}
	f.needAtMost = make([]float64, len(f.need))
	f.needMore = make([]float64, len(f.need))
	for j := 1; j < len(f.need); j++ {
		f.needAtMost[j] = f.needAtMost[j-1] + f.need[j]
	}
	for j := len(f.need) - 2; j >= 0; j-- {
		f.needMore[j] = f.needMore[j+1] + f.need[j+1]
	}
	return f
}

// paritiesNeeded returns P[R = j] for j ≥ 1. R is the deficit plus the
// redundant arrivals, of which each rank on the way adds a geometric number.
func paritiesNeeded(space Space, deficits []float64) []float64 {
	const (
		// The chance of x redundant arrivals falls as q^−x, and is negligible from maxSurplus on.
		maxSurplus = 1020
		// Up to alwaysKept it may still rise with x, so a negligible term does not end the sum.
		alwaysKept = 2
	)
	k := len(deficits) - 1
	need := make([]float64, k+maxSurplus)
	surplus := make([]float64, maxSurplus) // the chance of x redundant arrivals on the way from deficit d to 0
	surplus[0] = 1
	for d := 1; d <= k; d++ {
		if d <= maxRedundantDeficit {
			addGeometric(surplus, space.RedundantChance(d))
		}
		for x, chance := range surplus {
			if deficits[d]*chance < negligible && x > alwaysKept {
				break
			}
			need[d+x] += deficits[d] * chance
		}
	}
	return need
}

// addGeometric overwrites the PMF of X with that of X + G, where P[G = j] = (1 − ratio) ratio^j.
func addGeometric(pmf []float64, ratio float64) {
	previous := 0.0
	for x := range pmf {
		pmf[x] = (1-ratio)*pmf[x] + ratio*previous
		previous = pmf[x]
	}
}

// meanOverArrivals returns E[values[J]], where J is how many of n parities arrive.
func (f *fountain) meanOverArrivals(n int, values []float64) float64 {
	var sum float64
	for j, chance := range arrivals(n, f.p, len(values)-1) {
		sum += chance * values[j]
	}
	return sum
}

func (f *fountain) exactly(n int) float64 {
	if n <= f.length() {
		return f.full[n]
	}
	return (1 - f.p) * f.meanOverArrivals(n-f.length()-1, f.need[1:])
}

func (f *fountain) beyond(n int) float64 {
	if n < f.length() {
		return min(1, f.needMore[0]+total(f.full[n+1:]))
	}
	return min(1, f.meanOverArrivals(n-f.length(), f.needMore))
}

func (f *fountain) atMost(n int) float64 {
	if n <= f.length() {
		return total(f.full[:n+1])
	}
	if rest := f.beyond(n); rest < 0.5 { // The smaller tail keeps more digits.
		return 1 - rest
	}
	return total(f.full) + f.meanOverArrivals(n-f.length(), f.needAtMost)
}

// moments uses that, given R = j, the parities sent are negative binomial.
func (f *fountain) moments() (mean, variance float64) {
	q := 1 - f.p
	start := float64(f.length())
	for n, chance := range f.full {
		mean += chance * float64(n)
	}
	for j, chance := range f.need {
		mean += chance * (start + float64(j)/q)
	}
	for n, chance := range f.full {
		variance += chance * square(float64(n)-mean)
	}
	for j, chance := range f.need {
		variance += chance * (square(start+float64(j)/q-mean) + float64(j)*f.p/(q*q))
	}
	return mean, variance
}

func square(x float64) float64 { return x * x }

func total(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v
	}
	return sum
}

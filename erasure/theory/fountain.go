package theory

// rankLaw is the distribution of T, the first time at which the rank is k.
type rankLaw interface {
	exactly(n int) float64 // P[T = n]
	atMost(n int) float64  // P[T ≤ n] = P[S_n = k]
	beyond(n int) float64  // P[T > n]
	moments() (mean, variance float64)
}

// opening is the state in which a code's fixed symbols leave the receiver.
type opening struct {
	full     []float64 // full[n] = P[T = n], for every n up to the last fixed symbol
	deficits []float64 // deficits[d] = P[k − rank = d] after that symbol
}

func (o opening) length() int { return len(o.full) - 1 }

func plainOpening(k int) opening {
	o := opening{full: make([]float64, 1), deficits: make([]float64, k+1)}
	o.deficits[k] = 1
	return o
}

func systematicOpening(k int, p float64) opening {
	o := opening{full: make([]float64, k+1), deficits: sourceDeficits(k, p)}
	o.full[k] = o.deficits[0]
	return o
}

// fountain is the law of T when uniform nonzero vectors follow an opening over
// independent erasures. It equals the paper's 1 − αᵀT^(n−k)1, rearranged by R,
// the number of parities that must arrive: R does not depend on the erasures,
// and the number that do arrive is binomial. Every term is positive, so small
// tails keep their digits, and the cost does not grow with n.
type fountain struct {
	opening
	p float64
	// P[R = j], P[1 ≤ R ≤ j] and P[R > j].
	need, needAtMost, needMore []float64
}

func newFountain(o opening, p float64) *fountain {
	f := &fountain{opening: o, p: p, need: paritiesNeeded(o.deficits)}
	f.needAtMost, f.needMore = make([]float64, len(f.need)), make([]float64, len(f.need))
	for j := 1; j < len(f.need); j++ {
		f.needAtMost[j] = f.needAtMost[j-1] + f.need[j]
		back := len(f.need) - 1 - j
		f.needMore[back] = f.needMore[back+1] + f.need[back+1]
	}
	return f
}

// paritiesNeeded returns P[R = j] for j ≥ 1. R is the deficit plus the
// redundant arrivals, of which each rank on the way adds a geometric number.
func paritiesNeeded(deficits []float64) []float64 {
	const (
		mostRedundant = 1020 // the chance of more is below negligible
		lastToMatter  = 64   // a larger deficit changes no digit of surplus
	)
	k := len(deficits) - 1
	need := make([]float64, k+mostRedundant)
	surplus := make([]float64, mostRedundant)
	surplus[0] = 1
	for d := 1; d <= k; d++ {
		if d <= lastToMatter {
			stay, previous := redundant(k, d), 0.0
			for x := range surplus {
				surplus[x] = (1-stay)*surplus[x] + stay*previous
				previous = surplus[x]
			}
		}
		for x, chance := range surplus {
			if deficits[d]*chance < negligible && x > 2 {
				break
			}
			need[d+x] += deficits[d] * chance
		}
	}
	return need
}

// weighted returns the mean of values[j], for j the arrivals among n parities.
func (f *fountain) weighted(n int, values []float64) float64 {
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
	return (1 - f.p) * f.weighted(n-f.length()-1, f.need[1:])
}

func (f *fountain) beyond(n int) float64 {
	if n < f.length() {
		return min(1, f.needMore[0]+total(f.full[n+1:]))
	}
	return min(1, f.weighted(n-f.length(), f.needMore))
}

func (f *fountain) atMost(n int) float64 {
	if n <= f.length() {
		return total(f.full[:n+1])
	}
	if rest := f.beyond(n); rest < 0.5 {
		return 1 - rest
	}
	return total(f.full) + f.weighted(n-f.length(), f.needAtMost)
}

// moments uses that, given R = j, the parities sent are negative binomial.
func (f *fountain) moments() (mean, variance float64) {
	q, start := 1-f.p, float64(f.length())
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

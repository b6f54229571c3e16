package pacing

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
)

const (
	// The ceilings that are weighed begin at leastRate and lie ceilingStep apart, up to 35 Gbit/s.
	ceilingCount, ceilingStep = 400, 1.0408
	// Those below rareCeiling, which is 32 kbit/s, are less likely beforehand.
	rareCeiling = 4000
	// So many shares are weighed for what the random loss leaves, from mostSurviving to leastSurviving.
	survivalCount, mostSurviving, leastSurviving = 28, 0.999, 0.07
	// A path without random loss is losslessOdds times as likely beforehand as one with any given heavy loss.
	// That lead falls with the share to the power of losslessPower.
	losslessOdds, losslessPower = 6, 20

	// These are the chances that the ceiling or the random loss changes to any other between two samples.
	// The first is less for a sample that should have far fewer than tellingArrivals, which could not refute it.
	ceilingChange, lossChange, tellingArrivals = 0.05, 0.001, 15
	// ceilingDrift is the chance that the ceiling moves one step up, and that it moves one step down.
	ceilingDrift = 0.05
	// fadeChance is the chance that a sample fits no model, as in a fade or a burst.
	fadeChance = 0.01
	// However long a sample is, it tells no more than one of about precision independent symbols.
	precision = 500
	// longestSample keeps the logarithms of a sample's probability exact enough.
	longestSample = 1e5

	// The load keeps to where it overflows with overflowChance. Startup
	// goes on to startupOverflowChance, because a higher load settles the doubt sooner than a lower one.
	overflowChance, startupOverflowChance = 0.42, 0.65
	// It is never less than what the latest sample would have delivered with spareArrivals more.
	spareArrivals = 3
)

var (
	ceilings, ceilingPrior   = ceilingGrid()
	survivals, survivalPrior = survivalGrid()
)

func ceilingGrid() (loads, prior [ceilingCount]float64) {
	for c := range loads {
		loads[c] = leastRate * math.Pow(ceilingStep, float64(c))
		prior[c] = loads[c] / (loads[c] + rareCeiling)
	}
	normalize(prior[:])
	return loads, prior
}

// survivalGrid spaces the shares evenly in their arcsine, which makes all neighbours equally hard to tell apart.
// A gap that a sample could see would be filled by a ceiling just under any load, and the pace would spiral down.
func survivalGrid() (shares, prior [survivalCount]float64) {
	floats.Span(shares[:], math.Asin(math.Sqrt(mostSurviving)), math.Asin(math.Sqrt(leastSurviving)))
	for s, angle := range shares {
		shares[s] = math.Sin(angle) * math.Sin(angle)
		prior[s] = 1 + (losslessOdds-1)*math.Pow(shares[s], losslessPower)
	}
	normalize(prior[:])
	return shares, prior
}

// ceiling tells overflow from random loss. Its model is that a path lets a share s of the symbols survive at any
// load, and drops all of the load above a ceiling c, so that a share s · min(1, c / load) arrives. That holds for
// a full queue and for a policer alike. It keeps the probability of each pair (s, c), and updates that by Bayes' rule.
// So one round decides on a fast link, while a slow and lossy one waits until its few symbols add up.
type ceiling struct {
	belief     [survivalCount][ceilingCount]float64
	byCeiling  [ceilingCount]float64
	bySurvival [survivalCount]float64
	// load is the one to keep to, and surviving the mean of s.
	load, surviving float64
}

func newCeiling() ceiling {
	b := ceiling{byCeiling: ceilingPrior, bySurvival: survivalPrior, load: math.Inf(1), surviving: 1}
	for s := range survivals {
		for c := range ceilings {
			b.belief[s][c] = survivalPrior[s] * ceilingPrior[c]
		}
	}
	return b
}

// observe takes what became of some symbols at a load.
func (b *ceiling) observe(load float64, t tally, inStartup bool) {
	load = min(load, ceilings[ceilingCount-1])
	b.age(t.sent * b.surviving)
	b.weigh(load, t)
	b.sum()
	chance := overflowChance
	if inStartup {
		chance = startupOverflowChance
	}
	b.load = max(b.quantile(chance), load*(t.arrived+spareArrivals)/(t.sent+spareArrivals))
}

// age allows for the path to have changed before a sample that should have so many arrivals.
func (b *ceiling) age(arrivals float64) {
	change := ceilingChange * arrivals / (arrivals + tellingArrivals)
	for s, row := range b.belief {
		for c := range row {
			neighbours := row[max(c-1, 0)] + row[min(c+1, ceilingCount-1)]
			drifted := (1-2*ceilingDrift)*row[c] + ceilingDrift*neighbours
			changed := change*b.bySurvival[s]*ceilingPrior[c] + lossChange*b.byCeiling[c]*survivalPrior[s]
			b.belief[s][c] = (1-change-lossChange)*drifted + changed
		}
	}
}

// weigh multiplies each pair by the probability that it gives the tally. A ceiling of half of what arrived has none.
func (b *ceiling) weigh(load float64, t tally) {
	probability := t.probability()
	lowest := load * (t.arrived + 0.5) / (t.sent + 0.5) / 2
	for s, surviving := range survivals {
		withoutOverflow := probability(surviving)
		for c, limit := range ceilings {
			switch {
			case limit >= load:
				b.belief[s][c] *= withoutOverflow
			case limit > lowest:
				b.belief[s][c] *= probability(surviving * limit / load)
			default:
				b.belief[s][c] = 0
			}
		}
	}
}

// sum scales the belief to a total of one, and adds it up by ceiling and by survival.
func (b *ceiling) sum() {
	for s := range b.belief {
		b.bySurvival[s] = floats.Sum(b.belief[s][:])
	}
	total := normalize(b.bySurvival[:])
	clear(b.byCeiling[:])
	for s := range b.belief {
		floats.Scale(1/total, b.belief[s][:])
		floats.Add(b.byCeiling[:], b.belief[s][:])
	}
	b.surviving = floats.Dot(survivals[:], b.bySurvival[:])
}

// quantile returns the load that is above the ceiling with a chance.
func (b *ceiling) quantile(chance float64) float64 {
	for c, weight := range b.byCeiling {
		if weight >= chance {
			return ceilings[c] * math.Pow(ceilingStep, chance/weight-0.5)
		}
		chance -= weight
	}
	return ceilings[ceilingCount-1]
}

// probability returns that of the tally as a function of the share that should
// arrive. It is beta-binomial, since real losses vary more than independent ones.
func (t tally) probability() func(share float64) float64 {
	scale := min(1, longestSample/t.sent)
	arrived, lost := scale*t.arrived, scale*t.lost()
	logChoices := -math.Log(arrived+lost+1) - mathext.Lbeta(arrived+1, lost+1)
	return func(share float64) float64 {
		alpha, beta := precision*share, precision*(1-share)
		fitting := math.Exp(logChoices + mathext.Lbeta(arrived+alpha, lost+beta) - mathext.Lbeta(alpha, beta))
		return fitting + fadeChance/(arrived+lost+1)
	}
}

// normalize scales weights to a total of one, and returns what that was.
func normalize(weights []float64) float64 {
	total := floats.Sum(weights)
	floats.Scale(1/total, weights)
	return total
}

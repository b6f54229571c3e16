package pacing

import "math"

const (
	// A loss differs from the random one if it is off by so many standard deviations, and so many datagrams more.
	significantDeviations = 3
	significantDatagrams  = 1
	// chanceDeviations of a smaller surplus are put down to chance, so that noise alone does not lower the rate.
	chanceDeviations = 0.4
	// lossKeep is the weight that earlier rounds keep each time that one is learned from.
	lossKeep = 0.8
	// unverifiedRise is how far the random loss may rise above the verified one before a drain must verify it.
	unverifiedRise = 0.15
	// highestLoss keeps the share that survives above zero.
	highestLoss = 0.95
)

// tally counts datagrams.
type tally struct{ sent, lost float64 }

func (t tally) plus(u tally) tally { return tally{t.sent + u.sent, t.lost + u.lost} }

func (t tally) loss() float64 { return t.lost / max(t.sent, 1) }

// lossChance estimates the chance of a loss by the rule of succession, which never gives 0 or 1.
func (t tally) lossChance() float64 { return (t.lost + 1) / (t.sent + 2) }

// randomLoss is the loss that remains when the sender slows down, and so is not its own doing.
type randomLoss struct {
	tally
	noise noise
	// verified is the part of it that has remained in a round which cannot have overflowed.
	verified float64
	// doubted says that the latest round to learn from was left out, because it lost far more.
	doubted bool
}

// surviving returns the share of datagrams that the random loss leaves. It is safe to divide by.
func (r *randomLoss) surviving() float64 { return 1 - min(r.loss(), highestLoss) }

// unverified reports whether so much of the loss is unexplained that it may be overflow after all.
func (r *randomLoss) unverified() bool { return r.loss() > r.verified+unverifiedRise }

// surplus returns how many more datagrams were lost than the random loss explains, and how many chance could add.
func (r *randomLoss) surplus(t tally) (surplus, margin float64) {
	p := r.lossChance()
	uncertainty := 1 + t.sent/(r.sent+1) // p is only an estimate.
	deviation := r.noise.deviation(t.sent*uncertainty, p)
	return t.lost - t.sent*p, significantDeviations*deviation + significantDatagrams + 2*r.noise.reordered
}

func (r *randomLoss) exceededBy(t tally) bool {
	surplus, margin := r.surplus(t)
	return surplus > margin
}

// arrived returns the share of a round that arrived. A round that did not lose too much gets the benefit of the doubt.
func (r *randomLoss) arrived(t tally) float64 {
	if !r.exceededBy(t) {
		t.lost -= chanceDeviations*r.noise.deviation(t.sent, r.loss()) + r.noise.reordered
	}
	return min(1, 1-t.loss())
}

// learn takes a round that is unlikely to have overflowed. One that lost far more may have met a fade, and
// counts only if the next does too. It reports whether the earlier rounds turned out to be out of date.
func (r *randomLoss) learn(t tally) (changed bool) {
	surplus, margin := r.surplus(t)
	bursty := r.noise.bursty() // Bursts make single rounds differ, and leaving those out would hide most of the loss.
	r.doubted = surplus > margin && !r.doubted && !bursty
	if r.doubted {
		return false
	}
	keep := lossKeep
	changed = math.Abs(surplus) > margin && !(bursty && surplus > 0) || r.sent == 0
	if changed {
		keep = 0
	}
	r.tally = tally{r.sent*keep + t.sent, r.lost*keep + t.lost}
	r.verified = min(r.verified, r.loss())
	return changed
}

// verify learns from a round that cannot have overflowed, unless the path has just changed.
func (r *randomLoss) verify(t tally) (changed bool) {
	expected := !r.exceededBy(t)
	changed = r.learn(t)
	if expected {
		r.verified = min(r.loss(), max(r.verified, t.loss()))
	}
	return changed
}

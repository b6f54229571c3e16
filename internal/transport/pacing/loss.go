package pacing

import "math"

const (
	// A loss differs from the random one if it is off by so many standard deviations, and so many datagrams more.
	significantDeviations = 3
	significantDatagrams  = 1
	// lossKeep is the weight that earlier rounds keep each time that one is learned from.
	lossKeep = 0.8
	// spreadSmoothing divides the weight of one round in the spread, which it may raise by mostSpreadRise at most.
	spreadSmoothing = 5
	mostSpreadRise  = 16
	// burstySpread is the spread from which losses count as coming in bursts.
	burstySpread = 2.5
	// slowing is the share of the previous round's rate below which a round counts as slower.
	slowing = 0.97
	// reorderedKeep is the share of the reordering that is remembered from one echo to the next.
	reorderedKeep = 0.99
	// longestFade is the most rounds that a higher loss is taken for a fade.
	longestFade = 3
	// doubtfulRise is how far the loss may rise before it must be verified again.
	doubtfulRise = 0.15
	// highestLoss keeps the share that survives above zero.
	highestLoss = 0.95
)

// tally counts datagrams.
type tally struct{ sent, lost float64 }

func (t tally) plus(u tally) tally { return tally{t.sent + u.sent, t.lost + u.lost} }

func (t tally) loss() float64 { return t.lost / max(t.sent, 1) }

// lossChance estimates the chance of a loss by the rule of succession, which never gives 0 or 1.
func (t tally) lossChance() float64 { return (t.lost + 1) / (t.sent + 2) }

// survivingShare is the share of datagrams that a loss leaves. It is safe to divide by.
func survivingShare(loss float64) float64 { return 1 - min(loss, highestLoss) }

// randomLoss is the loss that remains when the sender slows down, and so is not its own doing.
type randomLoss struct {
	tally
	// spread is the variance of a round's losses over that of independent ones. Bursts raise it.
	spread     float64
	latest     tally
	latestRate float64
	// reordered is the most datagrams that have lately turned up at once. As many may seem lost at each end of a round.
	reordered, missing float64
	// verified is a loss that remained when the sender sent no more than had been delivered.
	verified float64
	fades    int // rounds in a row that have been left out
}

// surplus returns how many more datagrams were lost than the random loss
// explains, and the variance of that number if losses were independent.
func (r *randomLoss) surplus(t tally) (surplus, variance float64) {
	p := r.lossChance()
	uncertainty := 1 + t.sent/(r.sent+1) // p is only an estimate.
	return t.lost - t.sent*p, max(t.sent, 1) * p * (1 - p) * uncertainty
}

func (r *randomLoss) margin(variance float64) float64 {
	return significantDeviations*math.Sqrt(max(r.spread, 1)*variance) + significantDatagrams + 2*r.reordered
}

// observe notes how many datagrams that seemed lost have turned up after all.
func (r *randomLoss) observe(p point) {
	missing := float64(p.expected) - float64(p.received)
	r.reordered = max(r.missing-missing, reorderedKeep*r.reordered)
	r.missing = missing
}

func (r *randomLoss) exceededBy(t tally) bool {
	surplus, variance := r.surplus(t)
	return surplus > r.margin(variance)
}

// learn takes a round that was sent slowly. If it differs, the earlier ones are out of date.
func (r *randomLoss) learn(t tally, verifies bool) {
	surplus, variance := r.surplus(t)
	keep := lossKeep
	if math.Abs(surplus) > r.margin(variance) || verifies && !r.bursty() && r.loss()-t.loss() > doubtfulRise {
		keep = 0
	}
	r.tally = tally{r.sent*keep + t.sent, r.lost*keep + t.lost}
	r.verified = min(r.verified, r.loss()+doubtfulRise/2)
	if verifies && keep > 0 {
		r.verified = r.loss()
	}
}

// learnRandom takes a round that cannot have overflowed. A fade is left out, unless losses keep coming in bursts.
func (r *randomLoss) learnRandom(t tally) {
	if r.exceededBy(t) && !r.bursty() && r.fades < longestFade {
		r.fades++
		return
	}
	r.fades = 0
	r.learn(t, false)
	r.verified = r.loss()
}

// doubtful reports whether the loss is higher than any slow round has verified, so that it may be overflow after all.
func (r *randomLoss) doubtful() bool { return r.loss() > r.verified+doubtfulRise }

// compare learns the spread from the step between two neighbouring rounds. Overflow can
// begin at any moment but never ends by itself, so only a fall without slowing down counts.
func (r *randomLoss) compare(t tally, rate float64) {
	before, slowed := r.latest, rate < slowing*r.latestRate
	r.latest = t
	r.latestRate = rate
	if before.sent == 0 || t.sent == 0 || slowed || t.loss() > before.loss() {
		return
	}
	both := before.plus(t)
	p := both.lossChance()
	step := t.loss() - before.loss()
	spread := step * step / (p * (1 - p) * (1/t.sent + 1/before.sent))
	r.spread += (min(spread, mostSpreadRise*max(r.spread, 1)) - r.spread) / spreadSmoothing
}

func (r *randomLoss) bursty() bool { return r.spread > burstySpread }

// passed returns the share of a round that got through the bottleneck: what arrived, over what survives
// random loss. Unless a queue makes overflow likely, it puts two standard deviations down to bursts.
func (r *randomLoss) passed(t tally, queued bool) float64 {
	if !queued && r.bursty() {
		_, variance := r.surplus(t)
		t.lost -= 2 * math.Sqrt(r.spread*variance)
	}
	return min(1, (1-t.loss())/survivingShare(r.loss()))
}

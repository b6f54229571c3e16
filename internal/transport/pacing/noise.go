package pacing

import "math"

const (
	// spreadSmoothing divides the weight of one round in the spread, which it may raise by mostSpreadRise at most.
	spreadSmoothing = 5
	mostSpreadRise  = 16
	// burstySpread is the spread from which losses count as coming in bursts.
	burstySpread = 2.5
	// slowing is the share of the previous round's rate below which a round counts as slower.
	slowing = 0.97
	// reorderedKeep is the share of the reordering that is remembered from one echo to the next.
	reorderedKeep = 0.99
)

// noise is how much a round's count of losses varies without any overflow.
type noise struct {
	// spread is the variance of that count over the variance of independent losses. Bursts raise it.
	spread     float64
	latest     tally
	latestRate float64
	// reordered is the most datagrams that have lately turned up at once. As many may seem lost at each end of a round.
	reordered, missing float64
}

// deviation returns the standard deviation of the losses among some datagrams.
func (n *noise) deviation(datagrams, loss float64) float64 {
	return math.Sqrt(max(n.spread, 1) * datagrams * loss * (1 - loss))
}

func (n *noise) bursty() bool { return n.spread > burstySpread }

// observe notes how many datagrams that seemed lost have turned up after all.
func (n *noise) observe(p point) {
	missing := float64(p.expected) - float64(p.received)
	n.reordered = max(n.missing-missing, reorderedKeep*n.reordered)
	n.missing = missing
}

// compare learns the spread from the step between two neighbouring rounds. Overflow can
// begin at any moment but never ends by itself, so only a fall without slowing down counts.
func (n *noise) compare(t tally, rate float64) {
	before, slowed := n.latest, rate < slowing*n.latestRate
	n.latest = t
	n.latestRate = rate
	if before.sent == 0 || slowed || t.loss() > before.loss() {
		return
	}
	p := before.plus(t).lossChance()
	step := t.loss() - before.loss()
	spread := step * step / (p * (1 - p) * (1/t.sent + 1/before.sent))
	n.spread += (min(spread, mostSpreadRise*max(n.spread, 1)) - n.spread) / spreadSmoothing
}

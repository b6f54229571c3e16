package channel

import (
	"errors"
	"fmt"
	"math"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// GilbertElliott is a channel with a good and a bad state. As in tc-netem, the
// state that a symbol finds decides its loss, and then the state moves. Each
// message has a chain of its own, started from the stationary distribution.
type GilbertElliott struct {
	ToBad      float64 `json:"to_bad"`
	ToGood     float64 `json:"to_good"`
	LossInBad  float64 `json:"loss_in_bad"`
	LossInGood float64 `json:"loss_in_good"`
}

// burstTolerance is relative. It keeps rounding from refusing the shortest mean burst that is possible.
const burstTolerance = 1e-9

// Bursts returns the channel that erases a share loss < 1 of the symbols, in
// runs of the given mean length.
func Bursts(loss, meanBurst float64) (GilbertElliott, error) {
	if !(loss >= 0 && loss < 1) {
		return GilbertElliott{}, fmt.Errorf("the loss is %v, but bursts need one from 0 to below 1", loss)
	}
	// At least one symbol arrives between two bursts, which bounds their mean from below.
	lostPerArrival := loss / (1 - loss)
	shortest := max(1, lostPerArrival)
	longEnough := meanBurst >= shortest*(1-burstTolerance)
	if !longEnough || math.IsInf(meanBurst, 0) {
		return GilbertElliott{}, fmt.Errorf("at a loss of %v the mean burst must be at least %.4g, not %v",
			loss, shortest, meanBurst)
	}
	return GilbertElliott{ToBad: min(1, lostPerArrival/meanBurst), ToGood: min(1, 1/meanBurst), LossInBad: 1}, nil
}

// Bad returns the stationary chance of the bad state.
func (g GilbertElliott) Bad() float64 {
	if g.ToBad == 0 {
		return 0
	}
	return g.ToBad / (g.ToBad + g.ToGood)
}

// Loss implements Model.
func (g GilbertElliott) Loss() float64 { return g.LossInGood + g.Bad()*(g.LossInBad-g.LossInGood) }

// MeanBurst implements Model.
func (g GilbertElliott) MeanBurst() float64 {
	// A burst begins where a symbol arrives and the next one is lost.
	lossAfterGood := g.LossInGood + g.ToBad*(g.LossInBad-g.LossInGood)
	lossAfterBad := g.LossInBad + g.ToGood*(g.LossInGood-g.LossInBad)
	arrivesInGood := (1 - g.Bad()) * (1 - g.LossInGood)
	arrivesInBad := g.Bad() * (1 - g.LossInBad)
	burstsPerSymbol := arrivesInGood*lossAfterGood + arrivesInBad*lossAfterBad
	return g.Loss() / burstsPerSymbol
}

// Validate implements Model.
func (g GilbertElliott) Validate() error {
	return errors.Join(
		checkProbability("the chance of turning bad", g.ToBad),
		checkProbability("the chance of turning good", g.ToGood),
		checkProbability("the loss in the bad state", g.LossInBad),
		checkProbability("the loss in the good state", g.LossInGood),
	)
}

// Pattern implements Model.
func (g GilbertElliott) Pattern(seed, message uint64) Pattern {
	lossKey := prf.ForMessage(seed, prf.Erasures, message)
	moveKey := lossKey.Child(math.MaxUint64) // No symbol's loss is drawn from that word.
	return Pattern{
		lossKey: lossKey,
		loss:    [2]prf.Chance{good: prf.ChanceOf(g.LossInGood), bad: prf.ChanceOf(g.LossInBad)},
		markov:  true,
		moveKey: moveKey,
		leave:   [2]prf.Chance{good: prf.ChanceOf(g.ToBad), bad: prf.ChanceOf(g.ToGood)},
		state:   moveKey.Bit(0, prf.ChanceOf(g.Bad())),
	}
}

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

// Bursts returns the channel that erases a share loss < 1 of the symbols, in
// runs of the given mean length.
func Bursts(loss, meanBurst float64) (GilbertElliott, error) {
	if !(loss >= 0 && loss < 1) {
		return GilbertElliott{}, fmt.Errorf("the loss is %v, but bursts need one from 0 to below 1", loss)
	}
	// Between two bursts at least one symbol arrives.
	if shortest := max(1, loss/(1-loss)); !(meanBurst >= shortest*(1-1e-9)) || math.IsInf(meanBurst, 0) {
		return GilbertElliott{}, fmt.Errorf("at a loss of %v the mean burst must be at least %.4g, not %v", loss, shortest, meanBurst)
	}
	return GilbertElliott{ToBad: min(1, loss/(1-loss)/meanBurst), ToGood: min(1, 1/meanBurst), LossInBad: 1}, nil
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
	bad, inBad, inGood := g.Bad(), g.LossInBad, g.LossInGood
	begins := (1-bad)*(1-inGood)*(inGood+g.ToBad*(inBad-inGood)) + bad*(1-inBad)*(inBad+g.ToGood*(inGood-inBad))
	return g.Loss() / begins
}

// Validate implements Model.
func (g GilbertElliott) Validate() error {
	return errors.Join(
		checkProbability("the chance of turning bad", g.ToBad), checkProbability("the chance of turning good", g.ToGood),
		checkProbability("the loss in the bad state", g.LossInBad), checkProbability("the loss in the good state", g.LossInGood))
}

// Pattern implements Model.
func (g GilbertElliott) Pattern(seed, message uint64) Pattern {
	key := prf.ForMessage(seed, prf.Erasures, message)
	moves := key.Child(math.MaxUint64)
	return Pattern{
		key: key, loss: [2]prf.Chance{prf.ChanceOf(g.LossInGood), prf.ChanceOf(g.LossInBad)},
		markov: true, moves: moves, leave: [2]prf.Chance{prf.ChanceOf(g.ToBad), prf.ChanceOf(g.ToGood)},
		state: moves.Bit(0, prf.ChanceOf(g.Bad())),
	}
}

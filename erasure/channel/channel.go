// Package channel emulates erasure processes. Whether a symbol is erased is a
// pure function of the seed, the message and the symbol's number.
package channel

import (
	"fmt"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// Model is an erasure process: Independent, GilbertElliott or *Trace.
type Model interface {
	// Loss returns the share of symbols erased in the long run.
	Loss() float64
	// MeanBurst returns the mean length of a run of erasures. It may be NaN if there are none.
	MeanBurst() float64
	// Validate reports why the parameters make no sense, or nil.
	Validate() error
	// Pattern returns the erasures of one message.
	Pattern(seed, message uint64) Pattern
}

// Independent is the binary erasure channel: it erases each symbol with this probability.
type Independent float64

// Loss implements Model.
func (p Independent) Loss() float64 { return float64(p) }

// MeanBurst implements Model.
func (p Independent) MeanBurst() float64 { return 1 / (1 - float64(p)) }

// Validate implements Model.
func (p Independent) Validate() error { return checkProbability("the loss", float64(p)) }

// Pattern implements Model.
func (p Independent) Pattern(seed, message uint64) Pattern {
	return Pattern{
		lossKey: prf.ForMessage(seed, prf.Erasures, message),
		loss:    [2]prf.Chance{good: prf.ChanceOf(float64(p))},
	}
}

func checkProbability(name string, p float64) error {
	if !(p >= 0 && p <= 1) {
		return fmt.Errorf("%s is %v, but must be from 0 to 1", name, p)
	}
	return nil
}

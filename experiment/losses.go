package experiment

import (
	"fmt"
	"math"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Losses describes an erasure process in one of three ways: by Loss with or
// without Burst, by Gemodel, or by Trace. The zero value erases nothing.
type Losses struct {
	// Loss is the share of symbols erased in the long run. With Gemodel or Trace it follows from them.
	Loss float64 `param:"loss,always"`
	// Burst is the mean length of a run of erasures. At zero they are independent.
	Burst   float64                 `param:"burst"`
	Gemodel *channel.GilbertElliott `param:"gemodel"`
	Trace   *Trace                  `param:"trace"`
}

// bursty reports whether the erasures may depend on each other.
func (l Losses) bursty() bool { return l.Burst > 0 || l.setsOwnLoss() }

// setsOwnLoss reports whether Loss follows from another field.
func (l Losses) setsOwnLoss() bool { return l.Gemodel != nil || l.Trace != nil }

// Model returns the process. Its error is a [ParamError].
func (l Losses) Model() (channel.Model, error) {
	var model channel.Model = channel.Independent(l.Loss)
	switch {
	case l.Gemodel != nil && l.Trace != nil:
		return nil, invalid("{Gemodel} and {Trace} each set the losses: give one of them")
	case l.Burst != 0 && l.setsOwnLoss():
		return nil, invalid("{Burst} shapes the losses of {Loss}: write for instance {Loss} 10% {Burst} 5")
	case l.Trace != nil && l.Trace.recording == nil:
		return nil, invalid("{Trace} holds no losses, since a document has only its name: load the file")
	case l.Trace != nil:
		model = l.Trace.recording
	case l.Gemodel != nil:
		model = *l.Gemodel
	case l.Burst != 0 && l.Loss > 0 && l.Loss < 1:
		bursts, err := channel.Bursts(l.Loss, l.Burst)
		return bursts, asInvalid(err)
	}
	if l.setsOwnLoss() && l.Loss != 0 && l.Loss != model.Loss() {
		return nil, invalid("{Loss} follows from {Gemodel} or {Trace}: leave it out")
	}
	return model, asInvalid(model.Validate())
}

// modelFlags returns the flags that select a chain which was fitted to a loss.
func modelFlags(loss float64, fit channel.GilbertElliott) string {
	const (
		longestBurst = 1e6 // that the flag takes
		digits       = 7
	)
	if loss > 0 && fit.MeanBurst() > longestBurst {
		toBad, toGood := text.Number(100*fit.ToBad, digits), text.Number(100*fit.ToGood, digits)
		return fmt.Sprintf(`--gemodel "%s%% %s%%"`, toBad, toGood)
	}
	return burstFlags(loss, fit.MeanBurst())
}

// burstFlags returns the flags that select bursts. It rounds the loss down and the
// burst up, so that the burst stays possible at the loss.
func burstFlags(loss, burst float64) string {
	const (
		lossSteps  = 1e7  // seven decimals
		burstSteps = 1e3  // three decimals
		slack      = 1e-6 // of a step, so that a round figure stays as it is
	)
	if loss == 0 {
		return "--loss 0"
	}
	loss = max(math.Floor(loss*lossSteps+slack), 1) / lossSteps
	burst = math.Ceil(burst*burstSteps-slack) / burstSteps
	return fmt.Sprintf("--loss %s%% --burst %s", text.Number(100*loss, 7), text.Number(burst, 12))
}

package proto

import (
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

// ErasureCode returns the code that s describes. A binary Code and its erasure.Kind have the same number.
func (s *Setup) ErasureCode() erasure.Code {
	code := erasure.Code{
		Kind:     erasure.Kind(s.GetCode()),
		K:        int(s.GetK()),
		Seed:     s.GetSeed(),
		Parities: s.GetParities(),
	}
	switch s.GetCode() {
	case Code_CODE_ST_RLFC_256:
		code.Kind, code.Field = erasure.STRLFC, erasure.GF256
	case Code_CODE_RLFC_256:
		code.Kind, code.Field = erasure.RLFC, erasure.GF256
	}
	return code
}

// Schedule returns when the messages of s may stop.
func (s *Setup) Schedule() erasure.Schedule {
	schedule := erasure.Schedule{Epsilon: s.GetEpsilon()}
	for _, n := range s.GetTimes() {
		schedule.Times = append(schedule.Times, int(n))
	}
	return schedule
}

// Timeout returns the longest silence that either end waits out.
func (s *Setup) Timeout() time.Duration { return time.Duration(s.GetTimeoutMs()) * time.Millisecond }

// EmulationOf describes an erasure process. A trace is described by the chain that is fitted to it.
func EmulationOf(model channel.Model) *Emulation {
	e := &Emulation{Loss: model.Loss()}
	if trace, ok := model.(*channel.Trace); ok {
		model = trace.Fit()
		e.Fitted = true
	}
	if g, ok := model.(channel.GilbertElliott); ok {
		e.Chain = &Chain{ToBad: g.ToBad, ToGood: g.ToGood, LossInBad: g.LossInBad, LossInGood: g.LossInGood}
	}
	return e
}

// Model returns the erasure process that e describes.
func (e *Emulation) Model() channel.Model {
	chain := e.GetChain()
	if chain == nil {
		return channel.Independent(e.GetLoss())
	}
	return channel.GilbertElliott{
		ToBad:      chain.GetToBad(),
		ToGood:     chain.GetToGood(),
		LossInBad:  chain.GetLossInBad(),
		LossInGood: chain.GetLossInGood(),
	}
}

package proto

import "github.com/st-rlfc/vlsf/erasure/channel"

// EmulationOf describes an erasure process.
func EmulationOf(model channel.Model) *Emulation {
	e := &Emulation{Loss: model.Loss()}
	if trace, ok := model.(*channel.Trace); ok {
		model, e.Fitted = trace.Fit(), true
	}
	if g, ok := model.(channel.GilbertElliott); ok {
		e.Chain = &Chain{ToBad: g.ToBad, ToGood: g.ToGood, LossInBad: g.LossInBad, LossInGood: g.LossInGood}
	}
	return e
}

// Model returns the erasure process that e describes.
func (e *Emulation) Model() channel.Model {
	if c := e.GetChain(); c != nil {
		return channel.GilbertElliott{ToBad: c.GetToBad(), ToGood: c.GetToGood(), LossInBad: c.GetLossInBad(), LossInGood: c.GetLossInGood()}
	}
	return channel.Independent(e.GetLoss())
}

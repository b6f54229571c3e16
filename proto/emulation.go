package proto

import "github.com/st-rlfc/vlsf/erasure/channel"

// EmulationOf describes an erasure process.
func EmulationOf(model channel.Model) *Emulation {
	return &Emulation{Loss: model.Loss()}
}

// Model returns the erasure process that e describes.
func (e *Emulation) Model() channel.Model {
	return channel.Independent(e.GetLoss())
}

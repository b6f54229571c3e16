package tx

import (
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/proto"
)

// Emulator erases symbols on their way from a Machine, which never learns of it.
type Emulator struct {
	// Erased counts the symbols erased so far.
	Erased uint64

	model    channel.Model
	seed     uint64
	patterns []channel.Pattern // one for each message in flight; nil without loss
}

// NewEmulator returns an emulator for a machine with the given bound on messages in flight.
func NewEmulator(model channel.Model, seed uint64, inFlight int) *Emulator {
	e := &Emulator{model: model, seed: seed}
	if model.Loss() > 0 {
		e.patterns = make([]channel.Pattern, inFlight)
	}
	return e
}

// Erases decides a symbol's fate. It must see each message's symbols once and in order.
func (e *Emulator) Erases(s *proto.Symbol) bool {
	if e.patterns == nil {
		return false
	}
	pattern := &e.patterns[s.Message%uint64(len(e.patterns))]
	if s.N == 1 {
		*pattern = e.model.Pattern(e.seed, s.Message)
	}
	if !pattern.Erased() {
		return false
	}
	e.Erased++
	return true
}

package drive

import (
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
)

// SeededSource makes a measurement's messages, whose bytes the receiving end can make too.
type SeededSource struct {
	Setup control.Setup
	// Ended is called with each message's outcome, in order.
	Ended func(tx.Outcome)
	spare [][]byte
}

// Next implements tx.Source. The machine itself stops at the number of messages in the set-up.
func (s *SeededSource) Next(message uint64) ([]byte, bool) {
	data := s.buffer()
	prf.ForMessage(s.Setup.Code.Seed, prf.Payload, message).Fill(data)
	return data, true
}

func (s *SeededSource) buffer() []byte {
	last := len(s.spare) - 1
	if last < 0 {
		return make([]byte, s.Setup.Code.K*s.Setup.SymbolSize)
	}
	data := s.spare[last]
	s.spare = s.spare[:last]
	return data
}

// Done implements tx.Source.
func (s *SeededSource) Done(data []byte, o tx.Outcome) {
	s.spare = append(s.spare, data)
	s.Ended(o)
}

package rx

import "github.com/st-rlfc/vlsf/internal/trace"

// recorder notes which symbols ever arrived, by their serial.
type recorder struct {
	arrived []uint64 // a bit for each symbol
}

func (r *recorder) add(at int64) {
	if at < 0 || at >= trace.MaxPackets {
		return
	}
	if missing := int(at/64) + 1 - len(r.arrived); missing > 0 {
		r.arrived = append(r.arrived, make([]uint64, missing)...)
	}
	r.arrived[at/64] |= 1 << (at % 64)
}

func (r *recorder) has(at int) bool {
	return at/64 < len(r.arrived) && r.arrived[at/64]&(1<<(at%64)) != 0
}

// Losses returns, in the order of sending, whether each symbol never arrived.
// It covers the symbols sent as far as they are known, up to the limit of a trace.
func (m *Machine) Losses(sent uint64) []bool {
	r := &m.recorder
	lost := make([]bool, min(max(sent, uint64(m.serials)), trace.MaxPackets))
	for i := range lost {
		lost[i] = !r.has(i)
	}
	return lost
}

package rx

import "github.com/st-rlfc/vlsf/internal/trace"

// recorder notes which symbols ever arrived, by their serial.
type recorder struct {
	arrived []uint64 // a bit for each symbol
	next    int64    // one more than the highest serial, without wrapping
}

func (r *recorder) add(serial uint32) {
	// The serial wraps at 2^32, so take the position nearest to the highest so far.
	at := r.next + int64(int32(serial-uint32(r.next)))
	r.next = max(r.next, at+1)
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
	lost := make([]bool, min(max(sent, uint64(r.next)), trace.MaxPackets))
	for i := range lost {
		lost[i] = !r.has(i)
	}
	return lost
}

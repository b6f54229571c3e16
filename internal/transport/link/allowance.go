package link

import (
	"hash/maphash"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// amplificationLimit is how many bytes may go to an address for each that came from it (RFC 9000, section 8).
	amplificationLimit = 3
	// maxAllowance bounds the bytes that an address can save up.
	maxAllowance = 1 << 20
	// allowanceSlots bounds the memory that spoofed addresses can take. A path
	// that hashes to an occupied slot replaces the path there.
	allowanceSlots = 1024
)

// allowances tracks the bytes that may be sent to each path without amplifying
// a spoofer's traffic. A nil pointer, which a sender has, allows everything.
type allowances struct {
	seed  maphash.Seed
	slots [allowanceSlots]allowance
}

type allowance struct {
	path  udp.Path
	bytes int // negative once a proved address has been sent more
	// The first flight arrives before its connection has a route, so its timing is kept here.
	heard time.Time
	gap   time.Duration // between the latest two packets, or zero
}

func newAllowances() *allowances { return &allowances{seed: maphash.MakeSeed()} }

func (a *allowances) of(path udp.Path) *allowance {
	slot := &a.slots[maphash.Comparable(a.seed, path)%allowanceSlots]
	if slot.path != path {
		*slot = allowance{path: path}
	}
	return slot
}

// received credits a path for a packet that came from it.
func (a *allowances) received(path udp.Path, size int) {
	if a != nil {
		slot := a.of(path)
		slot.bytes = min(slot.bytes+amplificationLimit*size, maxAllowance)
		if !slot.heard.IsZero() {
			slot.gap = shortest(0, time.Since(slot.heard))
		}
		slot.heard = time.Now()
	}
}

// timing returns when a path's latest packet came, and how long after the one before. Either may be zero.
func (a *allowances) timing(path udp.Path) (heard time.Time, gap time.Duration) {
	if a == nil {
		return time.Time{}, 0
	}
	slot := a.of(path)
	return slot.heard, slot.gap
}

// sent charges a path for a packet that went to it.
func (a *allowances) sent(path udp.Path, size int) {
	if a != nil {
		a.of(path).bytes -= size
	}
}

// covers reports whether a packet may go to a path.
func (a *allowances) covers(path udp.Path, size int) bool {
	return a == nil || a.of(path).bytes >= size
}

package stacktest

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sort"
	"time"
)

// flight is a datagram on its way.
type flight struct {
	due  time.Duration
	data []byte
	from netip.AddrPort
}

// faults is one direction of a path: a drop-tail bottleneck, then everything that can go wrong.
type faults struct {
	rate                   float64 // bits a second, or 0
	queue                  time.Duration
	loss, burst            float64
	duplicate, corrupt     float64
	delay, jitter          time.Duration
	blackout, blackoutSpan time.Duration
}

// wire applies faults, and counts what it did.
type wire struct {
	faults
	rng   *rand.Rand
	busy  time.Duration // until when the bottleneck is sending
	inBad bool

	offered, overflowed, lost, duplicated, corrupted int
}

func newWire(f faults, seed, direction uint64) *wire {
	return &wire{faults: f, rng: rand.New(rand.NewPCG(seed, direction))}
}

func (w *wire) erases() bool {
	if w.burst == 0 {
		return w.rng.Float64() < w.loss
	}
	if w.inBad {
		w.inBad = w.rng.Float64() > 1/w.burst
	} else {
		w.inBad = w.rng.Float64() < w.loss/(1-w.loss)/w.burst
	}
	return w.inBad
}

// carry adds what becomes of a datagram to a list in order of arrival.
func (w *wire) carry(list []flight, now time.Duration, f flight) []flight {
	const headers = 28
	w.offered++
	w.busy = max(w.busy, now)
	if w.rate > 0 {
		if w.busy-now > w.queue {
			w.overflowed++
			return list
		}
		w.busy += time.Duration(float64(len(f.data)+headers) * 8e9 / w.rate)
	}
	inBlackout := now >= w.blackout && now < w.blackout+w.blackoutSpan
	if w.erases() || inBlackout {
		w.lost++
		return list
	}
	data := bytes.Clone(f.data)
	copies := 1
	if w.rng.Float64() < w.corrupt {
		w.corrupted++
		data[w.rng.IntN(len(data))] ^= 1 << w.rng.IntN(8)
	} else if w.rng.Float64() < w.duplicate {
		w.duplicated++
		copies++
	}
	for range copies {
		due := w.busy + w.delay + time.Duration(w.rng.Int64N(int64(w.jitter)+1))
		at := sort.Search(len(list), func(i int) bool { return list[i].due > due })
		list = slices.Insert(list, at, flight{due, data, f.from})
	}
	return list
}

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
	due     time.Duration
	data    []byte
	from    netip.AddrPort
	omitted int // bytes that count on the wire, but are not in data
}

// faults is one direction of a path: a drop-tail bottleneck, then everything that can go wrong.
type faults struct {
	rate                   float64   // bits a second, or 0
	steps                  []float64 // factors of the rate that take turns, each for stepTime
	stepTime               time.Duration
	queue                  time.Duration
	buffer                 int  // packets, which bound the queue in place of its time
	police                 bool // the queue is a token bucket: it drops, but delays nothing
	loss, burst            float64
	fade                   fade
	duplicate, corrupt     float64
	delay                  time.Duration
	jitter                 time.Duration // which reorders
	hold                   time.Duration // jitter that holds runs of datagrams, and keeps their order
	stall, stallEvery      time.Duration // a rare hold of exactly this length, as a busy host causes
	detour, detourAt       time.Duration // more delay from a time on, as a longer route has
	blackout, blackoutSpan time.Duration
}

// fade loses datagrams in spells of exponential length.
type fade struct {
	good, bad time.Duration
	loss      float64
}

// wire applies faults, and counts what it did.
type wire struct {
	faults
	rng, fadeRNG        *rand.Rand
	busy                time.Duration // until when the bottleneck is sending
	heldUntil           time.Duration
	fadeFrom, fadeUntil time.Duration
	inBad               bool
	departures          []time.Duration // of the packets in a buffer
	passedBits          float64

	offered, overflowed, lost, duplicated, corrupted int
}

// newWire gives both directions of a seed the same fades.
func newWire(f faults, seed, direction uint64) *wire {
	return &wire{faults: f, rng: rand.New(rand.NewPCG(seed, direction)), fadeRNG: rand.New(rand.NewPCG(seed, 2))}
}

func (f faults) rateAt(t time.Duration) float64 {
	if len(f.steps) == 0 {
		return f.rate
	}
	return f.rate * f.steps[int(t/f.stepTime)%len(f.steps)]
}

func (w *wire) fades() bool {
	for w.fade.bad > 0 && w.busy >= w.fadeUntil {
		w.fadeFrom = w.fadeUntil + time.Duration(w.fadeRNG.ExpFloat64()*float64(w.fade.good))
		w.fadeUntil = w.fadeFrom + time.Duration(w.fadeRNG.ExpFloat64()*float64(w.fade.bad))
	}
	return w.fade.bad > 0 && w.busy >= w.fadeFrom && w.rng.Float64() < w.fade.loss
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

// pass returns when a datagram of a size leaves the bottleneck, unless it overflows.
func (w *wire) pass(now time.Duration, size int) (leaves time.Duration, passes bool) {
	const headers = 28
	w.busy = max(w.busy, now)
	if w.rate == 0 {
		return now, true
	}
	if w.full(now) {
		return 0, false
	}
	bits := 8 * float64(size+headers)
	w.passedBits += bits
	w.busy = w.sentBy(w.busy, bits)
	if w.buffer > 0 {
		w.departures = append(w.departures, w.busy)
	}
	if w.police {
		return now, true
	}
	return w.busy, true
}

func (w *wire) full(now time.Duration) bool {
	if w.buffer == 0 {
		return w.busy-now > w.queue
	}
	for len(w.departures) > 0 && w.departures[0] <= now {
		w.departures = w.departures[1:]
	}
	return len(w.departures) >= w.buffer
}

// sentBy returns when the bottleneck has sent some bits that it begins at a time.
func (f faults) sentBy(from time.Duration, bits float64) time.Duration {
	for len(f.steps) > 0 {
		stepEnd := from.Truncate(f.stepTime) + f.stepTime
		fitting := f.rateAt(from) * (stepEnd - from).Seconds()
		if fitting >= bits {
			break
		}
		bits -= fitting
		from = stepEnd
	}
	return from + time.Duration(bits*1e9/f.rateAt(from))
}

func (w *wire) held(due time.Duration) time.Duration {
	if w.hold > 0 && due > w.heldUntil {
		w.heldUntil = due + time.Duration(w.rng.Int64N(int64(w.hold)))
	}
	if w.stall > 0 {
		due = max(due, due.Truncate(w.stallEvery)+w.stall)
	}
	return max(due, w.heldUntil)
}

// carry adds what becomes of a datagram to a list in order of arrival.
func (w *wire) carry(list []flight, now time.Duration, f flight) []flight {
	w.offered++
	leaves, passes := w.pass(now, len(f.data)+f.omitted)
	if !passes {
		w.overflowed++
		return list
	}
	inBlackout := now >= w.blackout && now < w.blackout+w.blackoutSpan
	if w.erases() || inBlackout || w.fades() {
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
	delay := w.delay
	if now >= w.detourAt {
		delay += w.detour
	}
	for range copies {
		due := w.held(leaves+delay) + time.Duration(w.rng.Int64N(int64(w.jitter)+1))
		at := sort.Search(len(list), func(i int) bool { return list[i].due > due })
		list = slices.Insert(list, at, flight{due: due, data: data, from: f.from})
	}
	return list
}

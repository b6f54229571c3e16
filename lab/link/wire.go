package main

import (
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"
)

// began is the time from which rates, fades and traces count.
var began = time.Now()

// wire is one direction of the link: a drop-tail queue, then loss, then delay.
// A lost packet has used its share of the rate, as on a radio link.
type wire struct {
	loss         float64
	rates        rates
	fade         fade
	delay, queue time.Duration
	jitter       time.Duration // extra delay that never reorders, as link-layer retries cause
	police       bool          // the queue is a token bucket: it drops, but delays nothing
	trace        *rateTrace    // if set, it replaces rates and queue
	rng          *rand.Rand

	busyUntil time.Time // when the bottleneck will have sent what it holds
	heldUntil time.Time // when jitter releases the packets that it holds

	offered, bytes, overflowed, erased atomic.Int64
}

// run carries packets from one device to the other, until reading fails.
func (w *wire) run(from, to device) {
	inFlight := to.deliver()
	from.eachPacket(func(data []byte) {
		if due, arrives := w.offer(time.Now(), len(data)); arrives {
			inFlight <- packet{data, due}
		}
	})
}

// offer returns when a packet of a size arrives, if it does.
func (w *wire) offer(now time.Time, size int) (due time.Time, arrives bool) {
	w.offered.Add(1)
	w.bytes.Add(int64(size))
	if w.busyUntil.Before(now) {
		w.busyUntil = now
	}
	if w.full(now) {
		w.overflowed.Add(1)
		return due, false
	}
	w.enqueue(now, size)
	if w.rng.Float64() < max(w.loss, w.fade.lossAt(w.busyUntil.Sub(began))) {
		w.erased.Add(1)
		return due, false
	}
	due = w.busyUntil.Add(w.delay)
	if w.police {
		due = now.Add(w.delay)
	}
	if w.jitter > 0 && due.After(w.heldUntil) {
		w.heldUntil = due.Add(time.Duration(w.rng.Float64() * float64(w.jitter)))
	}
	if due.Before(w.heldUntil) {
		due = w.heldUntil
	}
	return due, true
}

// full reports whether the queue drops a packet that comes now.
func (w *wire) full(now time.Time) bool {
	if w.trace != nil {
		return w.trace.full(now.Sub(began))
	}
	return w.busyUntil.Sub(now) > w.queue
}

// enqueue moves busyUntil to when a packet of a size will have left the bottleneck.
func (w *wire) enqueue(now time.Time, size int) {
	if w.trace != nil {
		w.busyUntil = began.Add(w.trace.send(now.Sub(began), size))
	} else if rate := w.rates.at(w.busyUntil.Sub(began)); rate > 0 {
		w.busyUntil = w.busyUntil.Add(time.Duration(float64(size) * 8e9 / rate))
	}
}

func (w *wire) String() string {
	return fmt.Sprintf("%d packets, %d bytes, %d overflowed, %d erased",
		w.offered.Load(), w.bytes.Load(), w.overflowed.Load(), w.erased.Load())
}

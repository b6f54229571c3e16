package main

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"syscall"
	"time"
)

// wire is one direction of the link: a drop-tail queue, then loss, then delay.
// A lost packet has used its share of the rate, as on a radio link.
type wire struct {
	loss         float64
	rates        rates
	fade         fade
	delay, queue time.Duration
	jitter       time.Duration // extra delay that never reorders, as link-layer retries cause
	police       bool          // the queue is a token bucket: it drops, but delays nothing
	rng          *rand.Rand

	began     time.Time
	busyUntil time.Time // when the bottleneck will have sent what it holds
	heldUntil time.Time // when jitter releases the packets that it holds

	offered, bytes, overflowed, erased atomic.Int64
}

type packet struct {
	data []byte
	due  time.Time
}

// run carries packets from one device to the other, until reading fails.
func (w *wire) run(from, to int) {
	const mostInFlight, largestPacket = 1 << 17, 1 << 16
	inFlight := make(chan packet, mostInFlight)
	go func() {
		for p := range inFlight {
			time.Sleep(time.Until(p.due))
			_, _ = syscall.Write(to, p.data) // A device that is down loses the packet.
		}
	}()
	w.began = time.Now()
	buffer := make([]byte, largestPacket)
	for {
		n, err := syscall.Read(from, buffer)
		if errors.Is(err, syscall.EINTR) {
			continue
		}
		if err != nil {
			return
		}
		if due, arrives := w.offer(time.Now(), n); arrives {
			inFlight <- packet{bytes.Clone(buffer[:n]), due}
		}
	}
}

// offer returns when a packet of a size arrives, if it does.
func (w *wire) offer(now time.Time, size int) (due time.Time, arrives bool) {
	w.offered.Add(1)
	w.bytes.Add(int64(size))
	if w.busyUntil.Before(now) {
		w.busyUntil = now
	}
	if w.busyUntil.Sub(now) > w.queue {
		w.overflowed.Add(1)
		return due, false
	}
	if rate := w.rates.at(w.busyUntil.Sub(w.began)); rate > 0 {
		w.busyUntil = w.busyUntil.Add(time.Duration(float64(size) * 8e9 / rate))
	}
	if w.rng.Float64() < max(w.loss, w.fade.lossAt(w.busyUntil.Sub(w.began))) {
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

func (w *wire) String() string {
	return fmt.Sprintf("%d packets, %d bytes, %d overflowed, %d erased",
		w.offered.Load(), w.bytes.Load(), w.overflowed.Load(), w.erased.Load())
}

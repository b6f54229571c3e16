package relay

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
)

// waiter is a place in a bottleneck's queue.
type waiter struct {
	departure time.Duration // when its last byte will have left
	size      int
	packet    *packet // nil if a policer has let it pass already
}

// bottleneck is a queue that empties at a limited rate.
type bottleneck struct {
	Bottleneck
	replay    replay
	waiting   fifo.Queue[waiter]
	busyUntil time.Duration
}

// set changes the limit. The packets that wait then leave at the new rate.
func (b *bottleneck) set(now time.Duration, limit Bottleneck) {
	sameRate := limit.Rate == b.Rate && limit.RateTrace == b.RateTrace
	b.Bottleneck = limit
	if sameRate {
		return
	}
	b.replay = replay{trace: limit.RateTrace, start: now}
	b.busyUntil = now
	for i := range b.waiting.Len() {
		w := b.waiting.At(i)
		w.departure = b.serve(now, w.size)
	}
}

func (b *bottleneck) isFull(now time.Duration) bool {
	if b.Queue.Wait > 0 {
		return b.busyUntil-now > b.Queue.Wait || b.waiting.Len() >= MaxQueue
	}
	return b.waiting.Len() >= b.Queue.Packets
}

// push takes a place in the queue, for a packet or for nil.
func (b *bottleneck) push(now time.Duration, size int, p *packet) {
	b.waiting.Push(waiter{departure: b.serve(now, size), size: size, packet: p})
}

// serve books the link for a packet, and returns when the packet will have left.
func (b *bottleneck) serve(now time.Duration, size int) time.Duration {
	b.busyUntil = max(b.busyUntil, now)
	switch {
	case b.RateTrace != nil:
		b.busyUntil = b.replay.send(b.busyUntil, size)
	case b.Rate > 0:
		bits := 8 * float64(size)
		b.busyUntil += time.Duration(bits * float64(time.Second) / b.Rate)
	}
	return b.busyUntil
}

// nextDeparture returns never if nothing waits.
func (b *bottleneck) nextDeparture() time.Duration {
	if b.waiting.Len() == 0 {
		return never
	}
	return b.waiting.At(0).departure
}

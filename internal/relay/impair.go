package relay

import (
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// HoldBack is the extra delay of a packet that is picked for reordering.
const HoldBack = 10 * time.Millisecond

// maxCopies counts a packet and its duplicate.
const maxCopies = 2

// Impairments is what one direction does to packets, in this order.
type Impairments struct {
	// Rate is in bits of IP packets a second, or 0 for no limit.
	Rate float64
	// Queue is the most packets that may wait for the rate.
	Queue int
	// Loss may be nil. A lost packet has used its share of the rate, as on a radio link.
	Loss channel.Model
	// Duplicate is the chance that a packet is delivered twice.
	Duplicate float64
	// A packet's delay is uniform from max(0, Delay − Jitter) to Delay + Jitter.
	Delay, Jitter time.Duration
	// Reorder is the chance that a packet is delayed by HoldBack as well.
	Reorder float64
}

// impairer decides what happens to each packet, without a clock. Each impairment
// has its own random sequence, indexed by the packet's number, so that changing
// one leaves the draws of the others as they were.
type impairer struct {
	Impairments
	losses       channel.Pattern
	duplicateKey prf.Key
	jitterKey    prf.Key
	reorderKey   prf.Key

	departures fifo.Queue[time.Duration] // when each packet at the bottleneck will have left it
	counts     result.Traffic
}

// newImpairer mixes the direction's name into the seed, so that the two directions are independent.
func newImpairer(settings Impairments, seed uint64, name string) *impairer {
	key := func(use string) prf.Key { return prf.Key(prf.Derive(seed, name+" "+use)) }
	m := &impairer{
		Impairments:  settings,
		duplicateKey: key("duplicate"),
		jitterKey:    key("jitter"),
		reorderKey:   key("reorder"),
	}
	if trace, ok := settings.Loss.(*channel.Trace); ok {
		m.losses = trace.Replay()
	} else if settings.Loss != nil {
		m.losses = settings.Loss.Pattern(uint64(key("loss")), 0)
	}
	return m
}

// offer takes an IP packet of size bytes. It returns how many copies to deliver, and when each is due.
func (m *impairer) offer(now time.Duration, size int) (due [maxCopies]time.Duration, copies int) {
	number := m.counts.Offered
	m.counts.Offered++
	lost := m.losses.Erased() // Drawn even for a packet that overflows, to keep the pattern in step.
	departure, queued := m.enqueue(now, size)
	if !queued {
		m.counts.Overflowed++
		return due, 0
	}
	if lost {
		m.counts.Lost++
		return due, 0
	}
	copies = 1
	if m.duplicateKey.Bit(number, prf.ChanceOf(m.Duplicate)) == 1 {
		m.counts.Duplicated++
		copies++
	}
	for i := range copies {
		due[i] = departure + m.delay(maxCopies*number+uint64(i))
	}
	if m.reorderKey.Bit(number, prf.ChanceOf(m.Reorder)) == 1 {
		m.counts.Reordered++
		due[0] += HoldBack
	}
	return due, copies
}

// delay returns the delay that the given draw of the jitter's sequence picks.
func (m *impairer) delay(draw uint64) time.Duration {
	shortest, longest := max(0, m.Delay-m.Jitter), m.Delay+m.Jitter
	return shortest + time.Duration(m.jitterKey.Word(draw)%uint64(longest-shortest+1))
}

// enqueue returns when a packet will have passed the bottleneck, unless the queue is full.
func (m *impairer) enqueue(now time.Duration, size int) (departure time.Duration, queued bool) {
	if m.Rate == 0 {
		return now, true
	}
	for m.departures.Len() > 0 && *m.departures.At(0) <= now {
		m.departures.Pop()
	}
	waiting := m.departures.Len()
	if waiting >= m.Queue {
		return 0, false
	}
	start := now
	if waiting > 0 {
		start = *m.departures.At(waiting - 1)
	}
	bits := 8 * float64(size)
	departure = start + time.Duration(bits*float64(time.Second)/m.Rate)
	m.departures.Push(departure)
	return departure, true
}

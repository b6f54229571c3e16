package relay

import (
	"container/heap"
	"math"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

const (
	// MaxQueue bounds the packets in a bottleneck's queue.
	MaxQueue = 1 << 20
	// maxCopies counts a packet and its duplicate.
	maxCopies = 2
	// never is the time of an event that is not planned.
	never = time.Duration(math.MaxInt64)
)

// streams are a direction's random sequences. Each impairment has its own, indexed by
// the packet's number, so that changing one leaves the draws of the others as they were.
type streams struct {
	loss, fade, duplicate, stall, jitter, reorder prf.Key
	// spells is the same in both directions.
	spells uint64
}

// newStreams mixes the direction's name into the seed, so that the two directions are independent.
func newStreams(seed uint64, name string) streams {
	key := func(use string) prf.Key { return prf.Key(prf.Derive(seed, name+" "+use)) }
	return streams{
		loss:      key("loss"),
		fade:      key("fade"),
		duplicate: key("duplicate"),
		stall:     key("stall"),
		jitter:    key("jitter"),
		reorder:   key("reorder"),
		spells:    prf.Derive(seed, "spells"),
	}
}

// impairer is one direction of the link, without a clock or a socket. Packets go in by
// offer, wait at the bottleneck, meet the other impairments as they leave it, and come out by take.
type impairer struct {
	settings Impairments
	changes  uint64 // of the settings
	random   streams

	bottleneck   bottleneck
	losses       channel.Pattern
	spells       spells
	downUntil    time.Duration
	stalledUntil time.Duration
	underWay     packetHeap

	pool   pool
	counts result.Traffic
}

func newImpairer(settings Impairments, seed uint64, name string) *impairer {
	m := &impairer{random: newStreams(seed, name)}
	m.set(0, settings)
	return m
}

// set changes the impairments. A loss model, a fade or a rate trace that stays the same runs on.
// Packets that have left the bottleneck keep their time of delivery.
func (m *impairer) set(now time.Duration, settings Impairments) {
	m.drain(now)
	m.bottleneck.set(now, settings.Bottleneck)
	if settings.Loss != m.settings.Loss {
		m.losses = m.pattern(settings.Loss)
	}
	if settings.Fade != m.settings.Fade {
		m.spells = newSpells(settings.Fade, now, m.random.spells, m.changes)
	}
	m.settings = settings
	m.changes++
}

func (m *impairer) pattern(model channel.Model) channel.Pattern {
	if trace, ok := model.(*channel.Trace); ok {
		return trace.Replay()
	}
	if model == nil {
		return channel.Pattern{}
	}
	return model.Pattern(uint64(m.random.loss), m.changes)
}

// offer takes a copy of a datagram. Its size is that of the IP packet.
func (m *impairer) offer(now time.Duration, to destination, data []byte, size int) {
	m.drain(now)
	// The loss is drawn even for a packet that overflows, to keep the pattern in step.
	arrival := packet{to: to, data: data, number: m.counts.Offered, doomed: m.losses.Erased()}
	m.counts.Offered++
	limited := m.bottleneck.Limited()
	if limited && m.bottleneck.isFull(now) {
		m.counts.Overflowed++
		return
	}
	p := m.clone(arrival)
	switch {
	case p == nil:
	case !limited:
		m.transmit(now, p)
	case m.bottleneck.Police:
		m.bottleneck.push(now, size, nil)
		m.transmit(now, p)
	default:
		m.bottleneck.push(now, size, p)
	}
}

func (m *impairer) clone(original packet) *packet {
	p := m.pool.clone(original)
	if p == nil {
		m.counts.OutOfMemory++
	}
	return p
}

// drain transmits the packets that have left the bottleneck by now.
func (m *impairer) drain(now time.Duration) {
	for m.bottleneck.nextDeparture() <= now {
		if w := m.bottleneck.waiting.Pop(); w.packet != nil {
			m.transmit(w.departure, w.packet)
		}
	}
}

// transmit loses a packet that leaves the bottleneck, or sets it on its way.
func (m *impairer) transmit(departure time.Duration, p *packet) {
	picked := func(stream prf.Key, chance float64) bool { return stream.Bit(p.number, prf.ChanceOf(chance)) == 1 }
	if p.doomed || departure < m.downUntil || picked(m.random.fade, m.spells.lossAt(departure)) {
		m.counts.Lost++
		m.pool.free(p)
		return
	}
	departure = m.stall(departure, p.number)
	p.due = departure + m.delay(maxCopies*p.number)
	if picked(m.random.reorder, m.settings.Reorder) {
		m.counts.Reordered++
		p.due += HoldBack
	}
	heap.Push(&m.underWay, p)
	if !picked(m.random.duplicate, m.settings.Duplicate) {
		return
	}
	m.counts.Duplicated++
	if duplicate := m.clone(*p); duplicate != nil {
		duplicate.due = departure + m.delay(maxCopies*p.number+1)
		heap.Push(&m.underWay, duplicate)
	}
}

// stall returns when a packet gets past the ordered jitter.
func (m *impairer) stall(departure time.Duration, number uint64) time.Duration {
	if departure > m.stalledUntil {
		m.stalledUntil = departure + uniform(m.random.stall.Word(number), 0, m.settings.OrderedJitter)
	}
	return m.stalledUntil
}

// delay returns the delay that the given draw of the jitter's sequence picks.
func (m *impairer) delay(draw uint64) time.Duration {
	mean, jitter := m.settings.Delay, m.settings.Jitter
	return uniform(m.random.jitter.Word(draw), max(0, mean-jitter), mean+jitter)
}

func uniform(word uint64, shortest, longest time.Duration) time.Duration {
	return shortest + time.Duration(word%uint64(longest-shortest+1))
}

// take returns the next packet that is due by now, or nil. The caller frees it.
func (m *impairer) take(now time.Duration) *packet {
	m.drain(now)
	if len(m.underWay) == 0 || m.underWay[0].due > now {
		return nil
	}
	return heap.Pop(&m.underWay).(*packet)
}

// nextEvent returns when take should be called again, or never.
func (m *impairer) nextEvent() time.Duration {
	if len(m.underWay) == 0 {
		return m.bottleneck.nextDeparture()
	}
	return min(m.bottleneck.nextDeparture(), m.underWay[0].due)
}

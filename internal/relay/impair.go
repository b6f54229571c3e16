package relay

import (
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/result"
)

// HoldBack is the extra delay of a packet that is picked for reordering.
const HoldBack = 10 * time.Millisecond

// Impairments is what one direction does to packets, in this order.
type Impairments struct {
	// Rate is in bits of IP packets a second, or 0. Queue bounds the packets that wait for it.
	Rate  float64
	Queue int
	// Loss may be nil. A lost packet has used its share of the rate, as on a radio link.
	Loss      channel.Model
	Duplicate float64
	// Each packet takes Delay, plus or minus up to Jitter, but never less than nothing.
	Delay, Jitter time.Duration
	Reorder       float64
}

// stages decides each packet's fate, without a clock. Each impairment draws from
// a stream of its own by the packet's number, so that none disturbs another.
type stages struct {
	Impairments
	losses                         channel.Pattern
	duplicates, jitters, reordered prf.Key

	leaving fifo.Queue[time.Duration] // when each packet at the bottleneck will have left it
	counts  result.Traffic
}

func newStages(i Impairments, seed uint64, direction string) *stages {
	key := func(use string) prf.Key { return prf.Key(prf.Derive(seed, direction+" "+use)) }
	s := &stages{Impairments: i, duplicates: key("duplicate"), jitters: key("jitter"), reordered: key("reorder")}
	if trace, ok := i.Loss.(*channel.Trace); ok {
		s.losses = trace.Replay()
	} else if i.Loss != nil {
		s.losses = i.Loss.Pattern(uint64(key("loss")), 0)
	}
	return s
}

// offer returns when each copy of an IP packet is due, and how many there are.
func (s *stages) offer(now time.Duration, size int) (due [2]time.Duration, copies int) {
	number, lost := s.counts.Offered, s.losses.Erased()
	s.counts.Offered++
	left, queued := s.enqueue(now, size)
	if !queued {
		s.counts.Overflowed++
		return due, 0
	} else if lost {
		s.counts.Lost++
		return due, 0
	}
	copies = 1 + int(s.duplicates.Bit(number, prf.ChanceOf(s.Duplicate)))
	s.counts.Duplicated += uint64(copies - 1)
	shortest, longest := max(0, s.Delay-s.Jitter), s.Delay+s.Jitter
	for i := range copies {
		due[i] = left + shortest + time.Duration(s.jitters.Word(2*number+uint64(i))%uint64(longest-shortest+1))
	}
	if s.reordered.Bit(number, prf.ChanceOf(s.Reorder)) == 1 {
		s.counts.Reordered++
		due[0] += HoldBack
	}
	return due, copies
}

// enqueue returns when a packet will have passed the bottleneck, unless the queue is full.
func (s *stages) enqueue(now time.Duration, size int) (time.Duration, bool) {
	if s.Rate == 0 {
		return now, true
	}
	for s.leaving.Len() > 0 && *s.leaving.At(0) <= now {
		s.leaving.Pop()
	}
	if waiting := s.leaving.Len(); waiting >= s.Queue {
		return 0, false
	} else if waiting > 0 {
		now = *s.leaving.At(waiting - 1)
	}
	now += time.Duration(float64(size) * 8e9 / s.Rate)
	s.leaving.Push(now)
	return now, true
}

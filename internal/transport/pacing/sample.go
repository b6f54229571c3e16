package pacing

import (
	"slices"
	"time"
)

const (
	// mostRise bounds a rate that was faster than the sending, as a share of the bottleneck's.
	// It comes from a queue that empties, and may as well come from a stall that ends.
	mostRise = 1.25
	// A queue has room if it is shorter than the longest by leastRoom, and by roomFactor times the
	// jitter and a datagram.
	leastRoom, roomFactor = 5 * time.Millisecond, 2
	// medianRounds is how many rounds make the usual rate. A fade of fewer than half as many does not move it.
	medianRounds = 7
)

// sample is what a span says about the bottleneck.
type sample struct {
	// leaving is how fast the span left the path, lost datagrams included.
	leaving float64
	// arrived is the share of its datagrams that arrived, or 1 if none can have overflowed.
	arrived float64
}

func (p *Pacer) sampleOf(s span) sample {
	highest := s.sendingRate()
	if !p.overflow.inCycle {
		highest = max(highest, mostRise*p.bottleneck.rate())
	}
	taken := sample{leaving: max(min(s.leavingRate(), highest), p.unusedRate(s)), arrived: 1}
	if !p.hadRoom(s) {
		taken.arrived = p.loss.arrived(s.tally())
	}
	return taken
}

// unusedRate returns the bottleneck's if the sender had too little to send and met no queue, and otherwise zero.
// Such a span says nothing against that rate.
func (p *Pacer) unusedRate(s span) float64 {
	ranDry := p.sending.ranDry || p.awaited != nil && p.awaited.ranDry
	if ranDry && s.queueGrowth().Seconds() < fullGrowth*s.sendingTime().Seconds() {
		return p.bottleneck.rate()
	}
	return 0
}

// hadRoom reports whether a span met much less of a queue than the bottleneck has been seen to hold.
// None of its losses can then be overflow.
func (p *Pacer) hadRoom(s span) bool {
	room := p.delay.longestOneWay() - max(s.from.oneWay(), s.to.oneWay())
	return room > leastRoom+roomFactor*(p.delay.jitter+p.datagramTime())
}

// passed returns the rate that got through the bottleneck: what arrived, over what survives the random loss.
func (p *Pacer) passed(s sample) float64 { return s.leaving * min(1, s.arrived/p.loss.surviving()) }

// faster returns the sample that passed more.
func (p *Pacer) faster(a, b sample) sample {
	if p.passed(b) > p.passed(a) {
		return b
	}
	return a
}

// usualRate returns the median of what the latest rounds passed.
func (p *Pacer) usualRate() float64 {
	rates := make([]float64, len(p.history))
	for i, s := range p.history {
		rates[i] = p.passed(s)
	}
	slices.Sort(rates)
	return rates[len(rates)/2]
}

// history holds the samples of the latest rounds that were not drains, the oldest first. It is never empty.
type history []sample

// restart makes a sample stand for so many rounds that one fade does not outvote it.
func (h *history) restart(s sample) { *h = slices.Repeat([]sample{s}, medianRounds/2) }

func (h *history) add(s sample) { *h = append((*h)[max(0, len(*h)-medianRounds+1):], s) }

func (h *history) latest() sample { return (*h)[len(*h)-1] }

package pacing

import (
	"time"
)

// state is what the sender is doing in a round.
//
//	startup ─► drain ─► cruise or policed ─► probe ─► drain ─► …
type state int

const (
	// startup multiplies the rate each round trip, until a queue or overflow shows the path full.
	startup state = iota
	// drain sends slowly. That empties the queue, and shows the loss that is not the sender's doing.
	drain
	// cruise sends at the bottleneck's rate, less what works off any queue.
	cruise
	// policed is a long cruise, on a path that drops what is too fast: a policer, or a short queue.
	policed
	// probe sends faster for one round, to see whether the path carries more.
	probe
	// fixed is the only state of a pacer that just watches.
	fixed
)

func (s state) cruises() bool { return s == cruise || s == policed }

const (
	// cruiseRounds is the length of a cruise.
	cruiseRounds = 4
	// winsForStartup is how many probes in a row must find room before startup begins again.
	winsForStartup = 2
)

// round is a stretch of sending in one state.
type round struct {
	state       state
	gain        float64
	began       time.Duration
	bytesBefore uint64
	heldBack    bool
	ranDry      bool
	// verifies says that a drain is slower than what arrived before it, so that it cannot overflow.
	verifies bool
}

// cycle is the way from one probe to the next, and what the judged rounds ask of it.
type cycle struct {
	cruised    int           // rounds since the probe
	probedAt   time.Duration // when that began, or the path last overflowed
	rateBefore float64       // the bottleneck's, before the probe
	wins       int           // probes in a row that found room
	grew       bool          // whether the latest judged round lengthened the queue
	probeAgain bool
	mustDrain  bool
}

func (c *cycle) endProbing() {
	c.probeAgain = false
	c.wins = 0
}

func (p *Pacer) nextState(now time.Duration) state {
	c, current := &p.cycle, p.sending.state
	switch {
	case current == fixed || current == startup:
		return current
	case current == probe || current.cruises() && (c.mustDrain || p.loss.doubted):
		c.mustDrain = false
		return drain
	case c.probeAgain && c.wins >= winsForStartup:
		c.probeAgain = false
		p.growth = growth{}
		return startup
	case c.probeAgain || p.cruiseIsOver(now):
		p.beginCycle(now)
		return probe
	}
	c.mustDrain = false
	c.cruised++
	if p.overflow.policed() {
		return policed
	}
	return cruise
}

// cruiseIsOver is false for a sender with too little to send, whose probe would show nothing.
func (p *Pacer) cruiseIsOver(now time.Duration) bool {
	c := &p.cycle
	if p.overflow.policed() && now-c.probedAt < p.tuning.policedTime {
		return false
	}
	return c.cruised >= cruiseRounds && p.sending.heldBack
}

func (p *Pacer) beginCycle(now time.Duration) {
	c := &p.cycle
	p.overflow.beginCycle()
	c.rateBefore = p.bottleneck.rate()
	c.probedAt = now
	c.cruised = 0
	c.probeAgain = false
	p.bottleneck.beginCycle()
}

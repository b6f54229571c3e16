package pacing

// bottleneck is the highest rate of delivery in this cycle and the one before.
type bottleneck struct {
	current, previous float64
	// confirmed is a rate that the path has carried for a whole cruise without overflow.
	confirmed float64
	// These are the rates of what arrived, whatever the cause of the losses: lately, and at best.
	delivered, bestDelivered float64
	// tried says that a round of this cycle was sent at the full rate. Without one, nothing speaks against that rate.
	tried bool

	sum    float64 // of the rate over the rounds since the path was first found full
	rounds int
}

func (b *bottleneck) rate() float64 { return max(b.current, b.previous) }

func (b *bottleneck) raise(rate float64) { b.current = max(b.current, rate) }

// note takes how fast a round was sent, and how fast it was delivered.
func (b *bottleneck) note(s state, sending, delivered float64) {
	const keep = 0.9
	b.tried = b.tried || sending >= b.rate()
	if s != drain {
		b.delivered = max((b.delivered+delivered)/2, leastRate)
	}
	b.bestDelivered = max(delivered, keep*b.bestDelivered, leastRate)
}

// limit forgets every higher rate, because the path has been seen not to carry more.
func (b *bottleneck) limit(rate float64) {
	b.current = min(b.current, rate)
	b.previous = min(b.previous, rate)
	b.confirmed = min(b.confirmed, rate)
}

// fill takes the rate at which a full path carried a round.
func (b *bottleneck) fill(rate float64) {
	if rate < collapse*b.confirmed {
		b.confirmed = 0
	}
	b.limit(rate)
}

func (b *bottleneck) beginCycle() {
	if b.tried {
		b.previous = b.current
		b.current = 0
	}
	b.tried = false
}

// record adds a round to the mean that Findings reports.
func (b *bottleneck) record(rate float64) {
	b.sum += rate
	b.rounds++
}

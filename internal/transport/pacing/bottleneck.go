package pacing

// bottleneck is the highest rate that got through in this cycle and the one before.
type bottleneck struct {
	current, previous float64
	// tried says that a round of this cycle was sent at the full rate. Without one, nothing speaks against that rate.
	tried bool

	sum    float64 // of the rate over the rounds since the path was first found full
	rounds int
}

func (b *bottleneck) rate() float64 { return max(b.current, b.previous, leastRate) }

func (b *bottleneck) raise(rate float64) { b.current = max(b.current, rate) }

// limit forgets every higher rate, because the path has been seen not to carry more.
func (b *bottleneck) limit(rate float64) {
	b.current = min(b.current, rate)
	b.previous = min(b.previous, rate)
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

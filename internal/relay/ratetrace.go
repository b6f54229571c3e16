package relay

import (
	"slices"
	"time"
)

// opportunityBytes may leave at each time of a RateTrace.
const opportunityBytes = 1500

// RateTrace is a rate that varies, as mahimahi records it: a list of delivery
// opportunities, at each of which opportunityBytes may leave. Small packets share
// an opportunity, a large one takes several, and what nobody waits for is wasted.
type RateTrace struct {
	Name string
	// Times never fall. The last is above zero, and is the period after which they repeat.
	Times []time.Duration
}

// Period returns the time after which the trace repeats.
func (t *RateTrace) Period() time.Duration { return t.Times[len(t.Times)-1] }

// MeanRate returns bits a second.
func (t *RateTrace) MeanRate() float64 {
	return 8 * opportunityBytes * float64(len(t.Times)) / t.Period().Seconds()
}

// at returns the time of an opportunity. They are numbered from 0, through all repeats.
func (t *RateTrace) at(opportunity int64) time.Duration {
	count := int64(len(t.Times))
	return time.Duration(opportunity/count)*t.Period() + t.Times[opportunity%count]
}

// firstFrom returns the first opportunity that is not before a time above zero.
func (t *RateTrace) firstFrom(at time.Duration) int64 {
	repeats := (at - 1) / t.Period() // A whole period is the end of a repeat, not the start of the next.
	index, _ := slices.BinarySearch(t.Times, at-repeats*t.Period())
	return int64(repeats)*int64(len(t.Times)) + int64(index)
}

// replay is a position in a RateTrace.
type replay struct {
	trace     *RateTrace
	start     time.Duration
	usedBytes int64 // of all opportunities so far, wasted ones too
}

// send returns when the last byte of a packet leaves, if the packet is ready at a time.
func (r *replay) send(ready time.Duration, size int) time.Duration {
	if ready > r.start {
		r.usedBytes = max(r.usedBytes, opportunityBytes*r.trace.firstFrom(ready-r.start))
	}
	r.usedBytes += int64(size)
	return r.start + r.trace.at((r.usedBytes-1)/opportunityBytes)
}

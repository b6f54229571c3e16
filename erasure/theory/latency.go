package theory

import (
	"fmt"
	"math"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
)

// Timing turns symbols into time, for a message that has the link to itself and whose feedback is never lost.
// Both fields are in seconds.
type Timing struct {
	// PacketTime is what the link takes for one symbol.
	PacketTime float64
	RoundTrip  float64
}

// Latency returns the seconds from a message's first symbol to its last bit of feedback.
// Each decoding time up to τ is a round, and costs a round trip.
func (t Timing) Latency(tau, rounds int) float64 {
	return float64(tau)*t.PacketTime + float64(rounds)*t.RoundTrip
}

func (d *Distribution) latencyAt(t Timing, tau int) float64 {
	return t.Latency(tau, d.schedule.Count(d.k, tau))
}

// MeanLatency returns the mean of a message's latency, in seconds.
func (d *Distribution) MeanLatency(t Timing) float64 {
	return d.Mean()*t.PacketTime + d.FeedbackBits()*t.RoundTrip
}

// LatencyQuantile returns the least latency that a share q of the messages keeps to, for 0 < q < 1.
// The latency rises with τ, so it is that of τ's quantile.
func (d *Distribution) LatencyQuantile(t Timing, q float64) float64 {
	return d.latencyAt(t, d.Quantile(q))
}

// InTime returns the chance that a message is decoded, and that its ACK arrives within the deadline.
func (d *Distribution) InTime(t Timing, deadline time.Duration) float64 {
	firstLate := firstWhere(func(n int) bool { return n > erasure.MaxTime || !meets(d.latencyAt(t, n), deadline) })
	lastInTime, _ := d.latestDecodingTime(firstLate - 1)
	if lastInTime < d.k {
		return 0
	}
	return d.startChance() * d.law.atMost(lastInTime)
}

// meets reports whether a latency in seconds is within a deadline, to the nearest nanosecond.
func meets(latency float64, deadline time.Duration) bool {
	return math.Round(latency*float64(time.Second)) <= float64(deadline)
}

// DeadlineError reports a deadline that not even one decoding time meets.
type DeadlineError struct {
	// Shortest is the least deadline that can be met, rounded up to a microsecond.
	Deadline, Shortest time.Duration
}

func (e *DeadlineError) Error() string {
	return fmt.Sprintf("no decoding times meet a deadline of %v at this error target: the shortest that works is %v",
		e.Deadline, e.Shortest)
}

// TimesWithin returns the decoding times with the least E[τ] among those whose last has
// P[S_n < k] ≤ delta and is answered within the deadline. Its error may be a [DeadlineError].
//
// The error target fixes the last time, and one more time never raises E[τ].
// So they are BestTimes for as many round trips as the symbols leave time for.
func (d *Distribution) TimesWithin(t Timing, deadline time.Duration, delta float64) ([]int, error) {
	first, last, err := d.candidateTimes(delta)
	if err != nil {
		return nil, err
	}
	most := min(erasure.MaxTimes, maxTable/(last-first+1))
	m := firstWhere(func(m int) bool { return m >= most || !meets(t.Latency(last, m+1), deadline) })
	if m > 0 {
		return d.BestTimes(m, delta)
	}
	shortest := time.Duration(math.Round(t.Latency(last, 1) * float64(time.Second)))
	shortest = (shortest + time.Microsecond - 1).Truncate(time.Microsecond)
	return nil, &DeadlineError{Deadline: deadline, Shortest: shortest}
}

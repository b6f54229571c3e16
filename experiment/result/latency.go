package result

// Latency is the seconds from a message's first symbol to its last bit of feedback.
type Latency struct {
	Mean Number `json:"mean"`
	P50  Number `json:"p50"`
	P90  Number `json:"p90"`
	P99  Number `json:"p99"`
	// InTime is the share of messages that are decoded within the deadline. It is undefined without one.
	InTime Number `json:"in_time"`
}

// TheoryLatency is τ · PacketTime + rounds · RoundTrip, for feedback that is never lost.
type TheoryLatency struct {
	Latency
	// PacketTime is zero without a fixed rate.
	PacketTime Number `json:"packet_time"`
	RoundTrip  Number `json:"round_trip"`
}

// MeasuredLatency is on the clock of the end that sent the messages. In a
// simulation it is the formula of TheoryLatency, applied to each message.
type MeasuredLatency struct {
	Latency
	Max Number `json:"max"`
	// Percentiles gives the latency for some per cent of the messages, enough to draw it.
	Percentiles ByTau[float64] `json:"percentiles"`
	// Repolling is the part of Mean that was spent waiting for repeated polls.
	Repolling Number `json:"repolling"`
	// With an interval, LateStarts counts the messages that started after the next was due.
	// MaxLag is the longest wait for a start, which is no part of the latency.
	LateStarts uint64 `json:"late_starts"`
	MaxLag     Number `json:"max_lag"`
}

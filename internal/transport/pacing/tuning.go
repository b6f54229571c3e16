package pacing

import "time"

// tuning holds the figures in which a transfer and a measurement differ.
type tuning struct {
	// firstWindow bounds the bytes that are sent before any feedback.
	firstWindow float64
	// In startup the pace is startupGain times the bottleneck's rate, and the window startupWindowGain round
	// trips of it. A pace above the window sends short trains, which show a higher rate without flooding.
	startupGain, startupWindowGain float64
	// stalledRounds in a row without growth end startup.
	stalledRounds int
	probeGain     float64
	// leastCruiseGain is how far a cruise yields to a queue, which may be another flow's.
	leastCruiseGain float64
	// policedTime is how long a policed cruise lasts, and policedGain how far it keeps under the rate.
	policedTime time.Duration
	policedGain float64
}

var (
	// The probe's gain is BBR's. The least gain of a cruise leaves TCP CUBIC about half of a link.
	transferTuning = tuning{
		firstWindow:       128e3,
		startupGain:       4,
		startupWindowGain: 1.5,
		stalledRounds:     2,
		probeGain:         1.25,
		leastCruiseGain:   0.85,
		policedTime:       time.Second,
		policedGain:       0.99,
	}
	// These keep a measurement's own loss at a policer under 1%.
	gentleTuning = tuning{
		firstWindow:       32e3,
		startupGain:       1.4,
		startupWindowGain: 1.4,
		stalledRounds:     3,
		probeGain:         1.125,
		leastCruiseGain:   0.5,
		policedTime:       5 * time.Second,
		policedGain:       0.92,
	}
)

// A fast startup costs overflow, and a slow one costs round trips. So its gain is
// at most shortPathGain below a round trip of shortPath, and at least longPathGain above longPath.
const (
	shortPath, longPath         = 15 * time.Millisecond, 100 * time.Millisecond
	shortPathGain, longPathGain = 2, 2.5
)

func tuningFor(c Config) tuning {
	t := transferTuning
	if c.Gentle {
		t = gentleTuning
	}
	switch {
	case c.RoundTrip < shortPath:
		t.startupGain = min(t.startupGain, shortPathGain)
	case c.RoundTrip > longPath:
		t.startupGain = max(t.startupGain, longPathGain)
		t.startupWindowGain = transferTuning.startupWindowGain
	}
	return t
}

package pacing

import (
	"math"
	"time"
)

const (
	// A fast startup costs overflow, and a slow one costs round trips. So its gain
	// is the round trip over startupGainTime, from leastStartupGain to mostStartupGain.
	startupGainTime                   = 20 * time.Millisecond
	leastStartupGain, mostStartupGain = 2.2, 4
	// A measurement's gain is that to the power of gentleStartup.
	gentleStartup = 0.4
	// The window keeps up with earnedShare of that growth.
	earnedShare = 0.85

	// A transfer keeps targetDatagrams queued, for at most longestTarget, and the round trip over targetDivisor.
	targetDatagrams, longestTarget, targetDivisor = 12, 15 * time.Millisecond, 10
	gentleTarget                                  = 2 * time.Millisecond
)

// tuning holds the figures in which a transfer and a measurement differ.
type tuning struct {
	// firstWindow is the bytes that are sent before any echo. Each byte that arrives earns windowGrowth more.
	firstWindow, windowGrowth float64
	startupGain               float64
	// mostProbeGain bounds a probe. The first one after a startup that overflowed has recheckGain.
	mostProbeGain, recheckGain float64
	// waryRounds is the length of a cruise after overflow, if losses are independent.
	waryRounds float64
	// ceilingShare is the share of the ceiling that the load keeps to.
	ceilingShare float64
	queueTarget  func(datagramTime, roundTrip time.Duration) time.Duration
}

var (
	transferTuning = tuning{
		firstWindow:   128e3,
		mostProbeGain: 2.2,
		recheckGain:   2.2,
		waryRounds:    cruiseRounds,
		ceilingShare:  1,
		queueTarget: func(datagramTime, roundTrip time.Duration) time.Duration {
			return min(targetDatagrams*datagramTime, longestTarget) + roundTrip/targetDivisor
		},
	}
	// These keep a measurement's own loss at a policer under 1%.
	gentleTuning = tuning{
		firstWindow:   32e3,
		mostProbeGain: 1.6,
		recheckGain:   leastProbeGain,
		waryRounds:    150,
		ceilingShare:  0.92,
		queueTarget:   func(_, _ time.Duration) time.Duration { return gentleTarget },
	}
)

func tuningFor(c Config) tuning {
	t := transferTuning
	gain := min(max(c.RoundTrip.Seconds()/startupGainTime.Seconds(), leastStartupGain), mostStartupGain)
	if c.Gentle {
		t = gentleTuning
		gain = math.Pow(gain, gentleStartup)
	}
	t.startupGain = gain
	t.windowGrowth = earnedShare * (max(gain, leastStartupGain) - 1)
	rate := float64(firstRate)
	if c.SlowRate > 0 {
		rate = min(rate, c.SlowRate)
	}
	t.firstWindow = min(t.firstWindow, rate*c.RoundTrip.Seconds())
	return t
}

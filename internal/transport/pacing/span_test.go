package pacing

import (
	"testing"
	"time"
)

// echoOf returns the echo of a poll that was sent after n symbols, which all arrived, and then waited.
func echoOf(sentAt time.Duration, n uint64, wait time.Duration) Echo {
	return Echo{SentAt: sentAt, RoundTrip: 50*ms + wait, Bytes: n * datagram, Expected: n, Received: n}
}

func TestSpanGivesTheRateAtWhichItLeftThePath(t *testing.T) {
	for name, c := range map[string]struct {
		span    span
		leaving float64
	}{
		"into a queue":   {span{echoOf(0, 0, 0), echoOf(50*ms, 100, 50*ms)}, megabyte},
		"out of a queue": {span{echoOf(0, 0, 25*ms), echoOf(125*ms, 100, 0)}, megabyte},
		"out of a stall": {span{echoOf(0, 0, 179*ms), echoOf(180*ms, 100, 0)}, megabyte},
		"before a pause": {span{
			echoOf(0, 0, 0), echoOf(99*ms, 100, 0), echoOf(101*ms, 100, 0), echoOf(time.Second, 100, 0),
		}, megabyte},
	} {
		d := newDelay(50 * ms)
		if s := c.span.cut(&d, ms); !near(s.leaving, c.leaving, 0.02) {
			t.Errorf("%s: %.0f", name, s.leaving)
		}
	}
}

func TestSpanWaitsForEnoughSymbols(t *testing.T) {
	for counted, want := range map[[2]uint64]bool{{2, 2}: false, {20, 1}: false, {3, 3}: true, {100, 0}: true} {
		if sp := (span{{}, {Expected: counted[0], Received: counted[1]}}); sp.enough() != want {
			t.Errorf("%d of %d are enough: %v", counted[1], counted[0], sp.enough())
		}
	}
}

func TestSpansQueueLeansToItsPeak(t *testing.T) {
	d := newDelay(50 * ms)
	s := span{echoOf(0, 0, 0), echoOf(ms, 1, 0), echoOf(2*ms, 2, 20*ms)}.waits(&d)
	if s.queue <= 10*ms || s.queue >= 20*ms {
		t.Errorf("it is %v", s.queue)
	}
}

func TestChanceDoesNotMakeAProbeFail(t *testing.T) {
	s := sample{tally: tally{100, 45}, leaving: megabyte}
	if passed := s.passed(0.5, 1); passed < megabyte {
		t.Errorf("one standard deviation less leaves %.0f", passed)
	}
	s.arrived = 30
	if passed := s.passed(0.5, 16); passed < megabyte {
		t.Errorf("in bursts it leaves %.0f", passed)
	}
}

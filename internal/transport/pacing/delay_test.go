package pacing

import (
	"testing"
	"time"
)

func TestLongerRouteIsNoQueue(t *testing.T) {
	f := settled(steadyPath())
	f.path.out += 60 * ms
	f.run(time.Second)
	if o := f.run(2 * time.Second); o.share < 0.9 || !near(f.MinRoundTrip().Seconds(), 0.110, 0.1) {
		t.Errorf("%+v, and a round trip of %v", o, f.MinRoundTrip())
	}
}

func TestDriftOfTheClocksIsForgotten(t *testing.T) {
	f := settled(steadyPath())
	for range 120 {
		f.path.out += ms / 5
		f.path.back -= ms / 5
		f.run(time.Second)
	}
	if least := f.delay.out.least() - clockOffset; least < f.path.out-10*ms {
		t.Errorf("the least delay is %v, and the path's %v", least, f.path.out)
	}
}

func TestQueueOnTheWayBackThinsPollsAndSlowsNothing(t *testing.T) {
	f := settled(steadyPath())
	for range 100 {
		f.path.back += ms / 3
		f.run(5 * ms)
	}
	if o := f.run(500 * ms); o.share < 0.9 || f.Thinning() < 4 {
		t.Errorf("%+v, and a thinning of %.1f", o, f.Thinning())
	}
	f.path.back = steadyPath().back
	f.run(3 * time.Second)
	if f.Thinning() != 1 {
		t.Errorf("afterwards the thinning is %.1f", f.Thinning())
	}
}

func TestJitterIsNoQueue(t *testing.T) {
	f := settled(steadyPath())
	for range 5000 {
		f.path.out = steadyPath().out + time.Duration(f.random.Int64N(int64(40*ms)))
		f.step()
	}
	if f.queued(20 * ms) {
		t.Errorf("the jitter is taken for %v", f.delay.jitter)
	}
}

func TestDatagramAheadIsNoQueue(t *testing.T) {
	f := settled(path{rate: 20 * datagram, out: 25 * ms, back: 25 * ms, queue: 5 * time.Second})
	f.delay.jitter = 0
	if f.queued(45 * ms) {
		t.Error("a poll that waited for less than one datagram shows a queue")
	}
}

func TestIdleSenderMeetsNoPause(t *testing.T) {
	d := newDelay(50 * ms)
	for i := range 20 {
		sentAt := time.Duration(i) * time.Second
		e := Echo{Now: sentAt + 50*ms, SentAt: sentAt, RoundTrip: 50 * ms, Bytes: uint64(i+1) * datagram}
		d.observe(e, megabyte)
		d.endRound()
	}
	if d.pause > 2*ms {
		t.Errorf("the pause is %v", d.pause)
	}
}

package stacktest

import (
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

const narrowRate, excessiveRate = 500e3, 10e6

var narrowLink = faults{rate: narrowRate, delay: 40 * ms, queue: 100 * ms}

// overflowBetween runs a flow on, and returns the share of the datagrams of that time that overflowed.
func (f *flow) overflowBetween(from, until time.Duration) float64 {
	offered, overflowed := f.forward.offered, f.forward.overflowed
	f.runTo(from, until)
	return float64(f.forward.overflowed-overflowed) / float64(f.forward.offered-offered)
}

func TestBreakerTripsOnLastingOverflow(t *testing.T) {
	const mostOverflowAfter = 0.2
	// The symbols get less than the whole link, since the smaller polls find room more often.
	const leastShare, mostShare = 0.6, 1.2
	policed, lossy, deep := narrowLink, narrowLink, narrowLink
	policed.police = true
	lossy.loss = 0.3
	deep.queue = 2 * time.Second
	for name, c := range map[string]struct {
		link   faults
		within time.Duration
	}{
		"a queue":              {narrowLink, 6 * time.Second},
		"a policer":            {policed, 12 * time.Second},
		"a queue and 30% loss": {lossy, 10 * time.Second},
		"a queue of 2 s":       {deep, 25 * time.Second},
	} {
		for _, measurement := range []bool{false, true} {
			for seed := range uint64(3) {
				o := alone(t, both(c.link), flowConfig{measurement: measurement, rate: excessiveRate}, seed, c.within)
				seen := o.sender.Overload()
				share := 8 * seen.Delivered / (narrowRate * (1 - c.link.loss))
				settled := o.runTo(o.took, o.took+5*time.Second)
				overflow := o.overflowBetween(settled, settled+20*time.Second)
				inTime := seen.TrippedAt > 0
				if !inTime || share < leastShare || share > mostShare || overflow > mostOverflowAfter {
					t.Errorf("%s, measurement %v, seed %d: %+v, then %.2f overflow",
						name, measurement, seed, seen, overflow)
				}
			}
		}
	}
}

func TestBreakerLeavesARateThatFits(t *testing.T) {
	const rate, duration = 1e6, 30 * time.Second
	for name, link := range map[string]faults{
		"50% loss":    {loss: 0.5},
		"65% loss":    {loss: 0.65},
		"80% loss":    {loss: 0.8},
		"bursts":      {loss: 0.5, burst: 20},
		"short fades": {fade: fade{500 * ms, 500 * ms, 0.9}},
		"long fades":  {fade: fade{2 * time.Second, 2 * time.Second, 0.7}},
	} {
		link.rate = 20e6
		link.delay = 40 * ms
		link.queue = 100 * ms
		for _, measurement := range []bool{false, true} {
			for seed := range uint64(4) {
				o := alone(t, both(link), flowConfig{measurement: measurement, rate: rate}, seed, duration)
				if seen := o.sender.Overload(); seen != (tx.Overload{}) {
					t.Errorf("%s, measurement %v, seed %d: %+v", name, measurement, seed, seen)
				}
			}
		}
	}
}

func TestNoBreakerKeepsThePace(t *testing.T) {
	o := alone(t, both(narrowLink), flowConfig{rate: excessiveRate, noBreaker: true}, 1, 15*time.Second)
	overflow := o.overflowBetween(o.took, o.took+5*time.Second)
	seen := o.sender.Overload()
	if seen.Loss < 0.9 || seen.TrippedAt > 0 || o.sender.BreakerTrials() > 0 || overflow < 0.9 {
		t.Errorf("%+v after %d trials, with %.2f overflow", seen, o.sender.BreakerTrials(), overflow)
	}
}

func TestOverloadIsReportedInBothDirections(t *testing.T) {
	for _, c := range []struct {
		reverse, noBreaker bool
		calls              int
	}{{false, false, 2}, {false, true, 1}, {true, false, 2}, {true, true, 1}} {
		onNetwork(t, narrowLink, 1, func(t *testing.T, n *network) {
			var told []sender.Overload
			config, e := n.sender(), experiment(1000)
			config.Rate = 4 * narrowRate
			config.NoBreaker = c.noBreaker
			config.Overloaded = func(o sender.Overload) { told = append(told, o) }
			e.Reverse = c.reverse
			n.serve(receiver.Config{})
			r := n.measure(config, e)
			seen := r.Path.Overload
			if len(told) != c.calls || seen.Loss == 0 || (seen.TrippedAt == 0) != c.noBreaker || r.LacksBreaker {
				t.Errorf("%+v: told %+v, and found %+v", c, told, r.Path)
			}
		})
	}
}

package stacktest

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// outcomes returns each message of a measurement.
func (n *network) outcomes(c sender.Config, e sender.Experiment) (all []sender.Outcome, r sender.Result) {
	n.t.Helper()
	e.Observe = func(o sender.Outcome) { all = append(all, o) }
	r = n.measure(c, e)
	return all, r
}

func TestEachLatencyIsItsSymbolsAndItsRoundTrips(t *testing.T) {
	const (
		roundTrip = 60 * ms
		rate      = 500e3
		burst     = 2500 * time.Microsecond // that a pace may catch up on in each round
	)
	for _, times := range [][]int{{20}, {6, 10, 20}, nil} {
		for _, reverse := range []bool{false, true} {
			onNetwork(t, faults{delay: roundTrip / 2}, 1, func(t *testing.T, n *network) {
				n.serve(receiver.Config{})
				c, e := n.sender(), experiment(30)
				c.Rate = rate
				c.Channel = channel.Independent(0.3)
				e.Schedule.Times = times
				e.SymbolSize = 500
				e.Interval = 2 * time.Second
				e.Reverse = reverse
				all, r := n.outcomes(c, e)
				packetTime := time.Duration(8e9 * float64(r.PacketSize) / rate)
				for i, o := range all {
					rounds := time.Duration(e.Schedule.Count(e.Code.K, o.Tau))
					want := time.Duration(o.Tau)*packetTime + rounds*roundTrip
					lag := o.Start - time.Duration(i)*e.Interval
					near := (o.Latency - want).Abs() <= rounds*burst+want/25 // Polls take their share of the rate.
					if !near || o.Rounds != int(rounds) || o.Repolling != 0 || lag < 0 || lag > 2*ms {
						t.Errorf("times %v, reverse %v: message %d is %+v, want %v", times, reverse, i, o, want)
					}
				}
			})
		}
	}
}

func TestLostFeedbackIsCountedAsRepolling(t *testing.T) {
	const roundTrip = 60 * ms
	for name, loss := range map[string][2]float64{"out": {0.2, 0}, "back": {0, 0.2}} {
		onNetwork(t, faults{delay: roundTrip / 2}, 1, func(t *testing.T, n *network) {
			n.forward.loss = loss[0]
			n.back.loss = loss[1]
			n.serve(receiver.Config{})
			e := experiment(1000)
			e.Interval = 10 * ms
			all, _ := n.outcomes(n.sender(), e)
			var beyondTheory, repolling time.Duration
			for _, o := range all {
				beyondTheory += o.Latency - time.Duration(o.Rounds)*roundTrip
				repolling += o.Repolling
			}
			// The rest is the pace, and the receiver's wait for reordered symbols.
			if share := repolling.Seconds() / beyondTheory.Seconds(); share < 0.8 || share > 1 {
				t.Errorf("loss on the way %s: repolling is %v of %v", name, repolling, beyondTheory)
			}
		})
	}
}

func TestASparseLoadDoesNotLowerThePace(t *testing.T) {
	for seed := range uint64(5) {
		path := faults{delay: 30 * ms, rate: 50e6, queue: 50 * ms, loss: 0.1}
		onNetwork(t, path, seed, func(t *testing.T, n *network) {
			n.serve(receiver.Config{})
			e := experiment(200)
			e.Schedule.Times = []int{30}
			e.Interval = 200 * ms
			all, _ := n.outcomes(n.sender(), e)
			var sum time.Duration
			for _, o := range all[100:] {
				sum += o.Latency - o.Repolling
			}
			if mean := sum / 100; mean > 70*ms {
				t.Errorf("seed %d: a round trip of 60 ms became a latency of %v", seed, mean)
			}
		})
	}
}

func TestMessagesThatDoNotFitTheRateStartEverLater(t *testing.T) {
	onNetwork(t, faults{delay: 10 * ms}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		c, e := n.sender(), experiment(100)
		c.Rate = 1e6
		e.SymbolSize = 1000
		e.Interval = 10 * ms
		all, r := n.outcomes(c, e)
		want := 99 * 4 * 8 * float64(r.PacketSize) / c.Rate
		if last := all[99]; math.Abs(last.Start.Seconds()/want-1) > 0.1 || last.Latency > 60*ms {
			t.Errorf("the last message is %+v, and should start after %v s", last, want)
		}
	})
}

func TestTimesAreChosenAtTheHandshake(t *testing.T) {
	onNetwork(t, faults{delay: 40 * ms}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Once: true})
		impossible := errors.New("impossible")
		e := experiment(5)
		e.Times = func(time.Duration, int) ([]int, error) { return nil, impossible }
		if _, err := sender.Measure(t.Context(), n.sender(), e); !errors.Is(err, impossible) {
			t.Fatal(err)
		}
		e.Times = func(roundTrip time.Duration, packetSize int) ([]int, error) {
			return []int{int(roundTrip/ms) + packetSize}, nil
		}
		e.Schedule = erasure.Schedule{Times: []int{7}}
		if r := n.measure(n.sender(), e); r.MeanTau() != float64(80+r.PacketSize) || wait() != nil {
			t.Errorf("got %+v", r)
		}
	})
}

package stacktest

import (
	"errors"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

func reversed(messages uint64) sender.Experiment {
	e := experiment(messages)
	e.Reverse = true
	return e
}

func TestReverseRunHasTheSameMessages(t *testing.T) {
	recorded := channel.NewTrace([]bool{true, true, false, false, false, true, false, false, false, false, true})
	bursts := channel.GilbertElliott{ToBad: 0.1, ToGood: 0.3, LossInBad: 1}
	same := func(a, b sender.Outcome) bool { return a.Tau == b.Tau && a.Failed == b.Failed && a.Rounds == b.Rounds }
	for i, model := range []channel.Model{channel.Independent(0.3), bursts, recorded} {
		for _, transport := range transports {
			onNetwork(t, faults{delay: 5 * ms}, 1, func(t *testing.T, n *network) {
				c, e := n.sender(), reversed(200)
				c.Transport = transport
				c.Channel = model
				c.ChannelSeed = 7
				if i > 0 {
					e.Schedule = erasure.Schedule{Times: []int{5, 9}, Epsilon: 0.3}
				}
				n.serve(receiver.Config{})
				back, backTotals := n.outcomes(c, e)
				e.Reverse = false
				out, outTotals := n.outcomes(c, e)
				listener := n.firstRun().Status()
				if !slices.EqualFunc(back, out, same) || !reflect.DeepEqual(backTotals.Evidence, outTotals.Evidence) {
					t.Errorf("%v over %v: the messages differ", model, transport)
				}
				if *backTotals.Account != *outTotals.Account || listener.Account != *outTotals.Account {
					t.Errorf("%+v out, %+v back, %+v at the listener", outTotals.Account, backTotals.Account, listener)
				}
			})
		}
	}
}

func TestReverseRunMeetsTheLossOnTheWayBack(t *testing.T) {
	const messages = 4000
	onNetwork(t, faults{delay: 25 * ms, rate: 20e6, queue: 50 * ms, loss: 0.05}, 1, func(t *testing.T, n *network) {
		n.back.loss = 0.3
		wait := n.serve(receiver.Config{Once: true})
		r := n.measure(n.sender(), reversed(messages))
		deviations := func(loss float64) float64 {
			law, _ := theory.New(erasure.Code{K: r.K}, channel.Independent(loss))
			return math.Abs(r.MeanTau()-law.Mean()) / math.Sqrt(law.Variance()/messages)
		}
		if err := wait(); err != nil || deviations(0.3) > 3.3 || deviations(0.05) < 3.3 {
			t.Errorf("the mean is %v: %v", r.MeanTau(), err)
		}
	})
}

func TestReverseRunAtHalfLost(t *testing.T) {
	for seed := range uint64(10) {
		onNetwork(t, faults{loss: 0.5, delay: 25 * ms}, seed, func(t *testing.T, n *network) {
			wait := n.serve(receiver.Config{Once: true})
			r := n.measure(n.sender(), reversed(40))
			if err := wait(); err != nil || n.firstRun().Status().Account != *r.Account {
				t.Errorf("seed %d: the listener ended with %v", seed, err)
			}
		})
	}
}

func TestListenerSendsNothingOfARunThatItRefuses(t *testing.T) {
	for phrase, c := range map[string]receiver.Config{
		"wrong token":  {Token: "Q" + token},
		"memory limit": {Memory: 10e6},
	} {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			n.serve(c)
			n.setTap(func(d *datagram) bool {
				if d.sealed() {
					t.Error("a datagram was sent")
				}
				return true
			})
			e := reversed(10)
			e.SymbolSize = 1400
			n.refuses(n.sender(), e, phrase)
		})
	}
}

func TestListenerSendsSymbolsOnlyToAProvedAddress(t *testing.T) {
	inside, outside := netip.AddrPortFrom(senderHost, 10001), netip.AddrPortFrom(senderHost, 20000)
	victim := netip.AddrPortFrom(senderHost, 666)
	onNetwork(t, faults{delay: 10 * ms}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		n.setTap(func(d *datagram) bool {
			switch rebound := n.now() > 2*time.Second; {
			case d.to == victim:
				t.Error("a forged source address has moved the symbols")
			case d.forward() && rebound: // A NAT has changed the port, which QUIC proves.
				d.from = outside
			case d.forward() && d.sealed():
				d.from = victim
			case d.to == outside:
				d.to = inside
			case rebound:
				return false
			}
			return true
		})
		n.measure(n.paced(), reversed(1000))
		if n.now() < 3*time.Second {
			t.Errorf("the run was over at %v, before the port changed", n.now())
		}
	})
}

func TestReverseRunProbesTheWayBack(t *testing.T) {
	onNetwork(t, faults{delay: 10 * ms}, 1, func(_ *testing.T, n *network) {
		n.serve(receiver.Config{})
		n.setTap(func(d *datagram) bool { return len(d.data) <= 1200 || !d.forward() && len(d.data) <= 1343 })
		e := reversed(10)
		e.SymbolSize = 1300
		n.measure(n.sender(), e)
		e.SymbolSize++
		n.refuses(n.sender(), e, "the largest that fits is 1300")
	})
}

func TestReverseRunStopsWithoutBiasOrIsCutOff(t *testing.T) {
	onNetwork(t, faults{delay: 10 * ms}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		stop := make(chan struct{})
		time.AfterFunc(time.Second, func() { close(stop) })
		c, e := n.paced(), reversed(1e6)
		c.Channel = channel.Independent(0.5)
		e.Stop = stop
		r, err := sender.Measure(t.Context(), c, e)
		if err != nil || r.Messages == 0 || r.Started != r.Messages || r.Account.Sent != r.TauSum {
			t.Errorf("stopped: %+v, %v", r, err)
		}

		cut := n.now() + time.Second
		n.setTap(func(*datagram) bool { return n.now() < cut })
		e.Stop = nil
		r, err = sender.Measure(t.Context(), c, e)
		if !errors.Is(err, sender.ErrSilent) || r.Messages == 0 || r.Started <= r.Messages || r.Account != nil {
			t.Errorf("cut off: %+v, %v", r, err)
		}
	})
}

package stacktest

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// paced returns a sender whose run of 1,000 messages takes several seconds.
func (n *network) paced() sender.Config {
	c := n.sender()
	c.Rate = 500e3
	return c
}

func TestHalfOfEverythingIsLost(t *testing.T) {
	for seed := range uint64(20) {
		onNetwork(t, faults{loss: 0.5, delay: 25 * ms}, seed, func(t *testing.T, n *network) {
			wait := n.serve(receiver.Config{Once: true})
			c := n.sender()
			if seed == 0 {
				c.Transport = proto.Transport_TRANSPORT_QUIC
			}
			r := n.measure(c, experiment(40))
			if err := wait(); err != nil || n.firstRun().Status().Account != *r.Account {
				t.Errorf("seed %d: the receiver ended with %v and %+v", seed, err, n.firstRun().Status())
			}
		})
	}
}

func TestPathWithAnMTUOf1280(t *testing.T) {
	const maxDatagram = 1280 - 48 // over IPv6
	const fits = maxDatagram - seal.Overhead - proto.SymbolHeaderSize
	onNetwork(t, faults{loss: 0.2, delay: 10 * ms}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		n.setTap(func(d *datagram) bool { return len(d.data) <= maxDatagram })
		for _, transport := range transports {
			c := n.sender()
			c.Transport = transport
			n.measure(c, experiment(20))
		}
		e := experiment(20)
		began := n.now()
		e.SymbolSize = 1400
		_, err := sender.Measure(context.Background(), n.sender(), e)
		large, ok := errors.AsType[*sender.SymbolSizeError](err)
		if !ok || large.Fits != fits || n.now()-began > 3*time.Second {
			t.Fatalf("after %v: %v", n.now()-began, err)
		}
		e.SymbolSize = fits
		n.measure(n.sender(), e)
	})
}

func TestPathThatStopsCarryingSymbolsEndsTheRun(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		n.setTap(func(d *datagram) bool { return n.now() < time.Second || !d.sealed() || len(d.data) < largeSymbol })
		c, e := n.paced(), experiment(1000)
		c.Timeout = 5 * time.Second
		e.SymbolSize = largeSymbol
		_, err := sender.Measure(context.Background(), c, e)
		wantError(t, err, "stopped carrying symbols of this size")
	})
}

func TestNATChangesThePortAndReplaysMoveNothing(t *testing.T) {
	for _, transport := range transports {
		onNetwork(t, faults{delay: 10 * ms}, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{})
			inside, outside := netip.AddrPortFrom(senderHost, 10001), netip.AddrPortFrom(senderHost, 20000)
			replayer := netip.AddrPortFrom(senderHost, 666)
			toReplayer := 0
			n.setTap(func(d *datagram) bool {
				switch rebound := n.now() > 2*time.Second; {
				case d.to == replayer:
					toReplayer++
				case d.forward() && rebound:
					d.from = outside
				case d.forward() && d.sealed() && n.now() > time.Second:
					n.inject(d)
					n.inject(&datagram{replayer, d.to, d.data})
					return false
				case d.to == outside:
					d.to = inside
				case rebound:
					return false
				}
				return true
			})
			c := n.paced()
			c.Transport = transport
			n.measure(c, experiment(1000))
			n.locked(func() {
				if n.now() < 3*time.Second || toReplayer > 0 {
					t.Errorf("%v: the run took %v, and %d datagrams went to a replayer", transport, n.now(), toReplayer)
				}
			})
		})
	}
}

// lateName resolves only after a while, and first to an address where nobody is.
type lateName struct{ n *network }

func (l lateName) LookupNetIP(context.Context, string, string) ([]netip.Addr, error) {
	if l.n.now() < 3*time.Second {
		return nil, &net.DNSError{Err: "no such host", Name: "lab", IsNotFound: true}
	}
	return []netip.Addr{netip.MustParseAddr("2001:db8::1"), receiverAddress.Addr()}, nil
}

func TestSenderWaitsForTheNameAndTheReceiver(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		c := n.sender()
		open := c.Listen
		c.Listen = func(network, address string) (net.PacketConn, error) {
			if network == "udp6" {
				return nil, errors.New("this host has no IPv6")
			}
			return open(network, address)
		}
		c.Address = "lab"
		c.Resolver = lateName{n}
		c.Timeout = 2 * time.Second
		_, err := sender.Measure(context.Background(), c, experiment(10))
		wantError(t, err, "within 2s", "no such host")

		c.Timeout = 30 * time.Second
		time.AfterFunc(10*time.Second, func() { n.serve(receiver.Config{}) })
		n.measure(c, experiment(10))
		if n.now() > 15*time.Second {
			t.Errorf("a receiver that started at 12 s was used by %v", n.now())
		}
	})
}

func TestRunGoesOnAfterABlackout(t *testing.T) {
	path := faults{delay: 25 * ms, blackout: time.Second, blackoutSpan: 10 * time.Second}
	for _, transport := range transports {
		onNetwork(t, path, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{})
			c := n.paced()
			c.Transport = transport
			if r := n.measure(c, experiment(1000)); r.Account.Lost == 0 {
				t.Errorf("%v: %+v", transport, r.Account)
			}
		})
	}
}

func TestSenderStopsWhenTheWayBackIsCut(t *testing.T) {
	for _, transport := range transports {
		onNetwork(t, faults{delay: 10 * ms}, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{})
			symbols := 0
			n.setTap(func(d *datagram) bool {
				if d.forward() && len(d.data) > largeSymbol && n.now() > 2*time.Second && d.sealed() {
					symbols++
				}
				return d.forward() || n.now() < time.Second
			})
			c, e := n.sender(), experiment(1e6)
			c.Transport = transport
			c.Rate = 5e6
			e.SymbolSize = largeSymbol
			r, err := sender.Measure(context.Background(), c, e)
			wantError(t, err, "silent for 30s")
			n.locked(func() {
				if r.Messages == 0 || r.Started <= r.Messages || symbols > 0 || n.now() > 32*time.Second {
					t.Errorf("%v: %+v at %v, with %d symbols sent into the silence", transport, r, n.now(), symbols)
				}
			})
		})
	}
}

func TestBothEndsAgreeWhenTheCloseIsLost(t *testing.T) {
	onNetwork(t, faults{delay: 10 * ms}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Once: true})
		lostReports := 0
		n.setTap(func(d *datagram) bool {
			if len(n.runs) == 0 || !n.runs[0].Status().Ended {
				return true
			}
			lostReports++
			return !d.forward() && lostReports > 10
		})
		r := n.measure(n.sender(), experiment(100))
		if err := wait(); err != nil || n.firstRun().Status().Account != *r.Account || n.now() > 20*time.Second {
			t.Errorf("the receiver ended at %v with %v", n.now(), err)
		}
	})
}

func TestKilledSenderExpiresAndDelaysNobody(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		n.setTap(func(d *datagram) bool { return n.now() < time.Second || d.from.Port() != 10001 })
		ctx, kill := context.WithTimeout(context.Background(), time.Second)
		defer kill()
		_, _ = sender.Measure(ctx, n.paced(), experiment(1e6))

		began := n.now()
		n.measure(n.sender(), experiment(100))
		if n.now()-began > 200*ms || n.firstRun().Status().Ended {
			t.Errorf("the next sender took %v", n.now()-began)
		}
		time.Sleep(30 * time.Second)
		wantError(t, n.firstRun().Status().Err, "the sender has been silent")
	})
}

func TestJitterAndDuplicatesAreNotLoss(t *testing.T) {
	onNetwork(t, faults{delay: 2 * ms, jitter: 400 * ms, duplicate: 0.2}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		a := n.measure(n.sender(), experiment(2000)).Account
		if a.Lost != 0 || a.Late == 0 || a.DuplicateDatagrams < a.Sent/6 || a.Delivered+a.Late != a.Sent {
			t.Errorf("%+v", a)
		}
	})
}

func TestPaceFitsAShortQueueEvenAfterAStall(t *testing.T) {
	for _, size := range []int{64, 1200} {
		const byteTime = 800 * time.Nanosecond // at 10 Mbit/s
		packetSize := 28 + seal.Overhead + proto.SymbolHeaderSize + size
		queue := 20 * time.Duration(packetSize) * byteTime
		onNetwork(t, faults{rate: 10e6, queue: time.Second, delay: 5 * ms}, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{})
			c, e := n.sender(), experiment(uint64(4e5/size))
			c.Rate = 8e6
			e.SymbolSize = size
			stalled := false
			e.Observe = func(sender.Outcome) {
				if !stalled && n.now() > 500*ms {
					stalled = true
					time.Sleep(200 * ms)
				}
			}
			time.AfterFunc(100*ms, func() { n.locked(func() { n.forward.queue = queue }) })
			r := n.measure(c, e)
			n.locked(func() {
				if !stalled || r.Account.Lost > 0 || n.forward.overflowed > 0 {
					t.Errorf("%d-byte symbols: stalled %v, %d overflowed", size, stalled, n.forward.overflowed)
				}
			})
		})
	}
}

func TestDamagedAndOldPacketsAreDroppedAndCounted(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		strays := make(chan uint64, 1)
		n.serve(receiver.Config{Stray: func(count uint64) {
			select {
			case strays <- count:
			default:
			}
		}})
		var earlier *datagram
		var symbols, damaged uint64
		n.setTap(func(d *datagram) bool {
			if !d.holdsLargeSymbol() {
				return true
			}
			d.data = bytes.Clone(d.data)
			symbols++
			switch {
			case earlier == nil:
				earlier = d
			case symbols%10 == 0:
				d.data[500] ^= 4
				damaged++
			case symbols%10 == 5:
				d.data = d.data[:700]
				damaged++
			}
			return true
		})
		e := experiment(100)
		e.SymbolSize = largeSymbol
		if a := n.measure(n.sender(), e).Account; a.Rejected != damaged || a.Lost != 0 || damaged == 0 {
			t.Errorf("%d were damaged: %+v", damaged, a)
		}
		time.Sleep(time.Second)
		n.locked(func() { n.inject(earlier) })
		if a := n.measure(n.sender(), experiment(100)).Account; a.Unplanned() != 0 || <-strays == 0 {
			t.Errorf("a packet of an earlier run: %+v", a)
		}
	})
}

func TestRecordedLossesAreThePathsInOrder(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Record: true, Once: true})
		var want []bool
		n.setTap(func(d *datagram) bool {
			if !d.holdsLargeSymbol() {
				return true
			}
			lost := len(want)%11 > 7
			want = append(want, lost)
			return !lost
		})
		e := experiment(100)
		e.SymbolSize = largeSymbol
		n.measure(n.sender(), e)
		if err := wait(); err != nil || !slices.Equal(n.losses, want) {
			t.Errorf("recorded %v, want %v (%v)", n.losses, want, err)
		}
	})
}

package stacktest

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

const (
	udpHeaders = 28
	// openingBytes is the size of a sender's first flight.
	openingBytes = 2 * (1200 + udpHeaders)
	// deepQueue holds all that a test sends.
	deepQueue = time.Hour
)

// setUp is what it took to get from the dial to Accept.
type setUp struct {
	took, backlog time.Duration
	bytes         int // in both directions
	rate          float64
	// closing is the time from Finish to Report.
	closing time.Duration
}

// setUp makes a run without symbols, after asking for the largest body in IP packets of a size.
func (n *network) setUp(packet int) (s setUp) {
	n.t.Helper()
	must := func(err error) {
		n.t.Helper()
		if err != nil {
			n.t.Fatalf("at %v: %v", n.now(), err)
		}
	}
	n.serve(receiver.Config{})
	bytes := 0
	n.setTap(func(d *datagram) bool {
		bytes += len(d.data) + udpHeaders
		return true
	})
	to, err := udp.ParseTarget(receiverAddress.String(), 0)
	must(err)
	setup := control.SetupOf(validSetup())
	offer := func(conn *link.Conn) (control.Setup, error) {
		setup.SymbolSize = max(setup.SymbolSize, conn.FullBody(packet)-proto.SymbolHeaderSize)
		return setup, nil
	}
	dialer := link.Dialer{Token: token, Timeout: sender.DefaultTimeout, Offer: offer, Listen: n.sender().Listen}
	conn, err := dialer.Dial(n.t.Context(), to)
	must(err)
	defer func() { _ = conn.Close(nil) }()
	_, err = conn.LargestBody(packet - conn.Overhead())
	must(err)
	must(conn.SendSetup(setup))
	_, err = link.Expect[control.Accept](conn)
	must(err)
	n.locked(func() {
		s.took = n.now()
		s.bytes = bytes
		s.backlog = max(n.forward.busy, n.back.busy, n.now()) - n.now()
	})
	s.rate = conn.HandshakeRate()
	must(conn.Send(control.Finish{}))
	_, err = link.Expect[control.Report](conn)
	must(err)
	s.closing = n.now() - s.took
	return s
}

// setUps returns the set-ups of several seeds.
func setUps(t *testing.T, path faults, packet int) (all []setUp) {
	const seeds = 41
	for seed := range uint64(seeds) {
		onNetwork(t, path, seed, func(_ *testing.T, n *network) { all = append(all, n.setUp(packet)) })
	}
	return all
}

// wantMedian checks the median of a quantity.
func wantMedian[T int | time.Duration](t *testing.T, name string, all []setUp, of func(setUp) T, most T) {
	t.Helper()
	values := make([]T, len(all))
	for i, s := range all {
		values[i] = of(s)
	}
	slices.Sort(values)
	median := values[len(values)/2]
	t.Logf("%s: median %v, ninth decile %v, most %v", name, median, values[len(values)*9/10], slices.Max(values))
	if median > most {
		t.Errorf("%s: the median is above %v", name, most)
	}
}

func TestSetUpIsQuickAndSmall(t *testing.T) {
	fast := faults{rate: 100e6, queue: 100 * ms, delay: 100 * ms, loss: 0.1}
	slow := faults{rate: 64e3, queue: time.Second, delay: 150 * ms, loss: 0.1}
	for _, c := range []struct {
		name          string
		path          faults
		packet, bytes int
		took, closing time.Duration
	}{
		{"fast", fast, 0, 20_000, 450 * ms, 210 * ms}, // two round trips, and one
		{"fast with probes", fast, 1500, 27_000, 450 * ms, 210 * ms},
		{"slow", slow, 0, 23_000, 2100 * ms, 400 * ms},
		{"slow with probes", slow, 1500, 29_000, 2900 * ms, 400 * ms},
	} {
		t.Run(c.name, func(t *testing.T) {
			all := setUps(t, c.path, c.packet)
			wantMedian(t, "set-up", all, func(s setUp) time.Duration { return s.took }, c.took)
			wantMedian(t, "closing", all, func(s setUp) time.Duration { return s.closing }, c.closing)
			wantMedian(t, "backlog", all, func(s setUp) time.Duration { return s.backlog }, 30*ms)
			wantMedian(t, "bytes", all, func(s setUp) int { return s.bytes }, c.bytes)
		})
	}
}

func TestSlowLinksCarryARun(t *testing.T) {
	for _, rate := range []float64{9600, 19_200, 64_000} {
		for _, queue := range []time.Duration{time.Second, deepQueue} {
			path := faults{rate: rate, queue: queue, delay: 50 * ms}
			t.Run(fmt.Sprint(rate, " bits with a queue of ", queue), func(t *testing.T) {
				onNetwork(t, path, 1, func(t *testing.T, n *network) { t.Logf("%+v", n.setUp(0)) })
				onNetwork(t, path, 1, func(t *testing.T, n *network) { t.Logf("with probes: %+v", n.setUp(1500)) })
				onNetwork(t, path, 1, func(t *testing.T, n *network) {
					n.serve(receiver.Config{Store: newDisk(t, false)})
					c := n.sender()
					c.Rate = 10_000
					n.measure(c, experiment(10))
					transfer := sender.Transfer{Files: []sender.File{inMemory("small", content(3000))}, K: 4}
					if _, err := sender.Send(t.Context(), c, transfer); err != nil {
						t.Fatalf("at %v: %v", n.now(), err)
					}
				})
			})
		}
	}
}

func TestLinkThatIsSlowOneWayConnects(t *testing.T) {
	for _, slowForward := range []bool{true, false} {
		onNetwork(t, faults{rate: 9600, queue: deepQueue, delay: 50 * ms}, 1, func(t *testing.T, n *network) {
			if slowForward {
				n.back.rate = 0
			} else {
				n.forward.rate = 0
			}
			t.Logf("%+v", n.setUp(1500))
		})
	}
}

func TestProbesDoNotFloodASlowLinkWithASmallMTU(t *testing.T) {
	onNetwork(t, faults{rate: 64e3, queue: deepQueue, delay: 150 * ms}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		var backlog time.Duration
		n.setTap(func(d *datagram) bool {
			backlog = max(backlog, n.forward.busy-n.now())
			if len(d.data) > 1250 { // The packet crosses the bottleneck, and is dropped behind it.
				n.forward.carry(nil, n.now(), flight{data: d.data})
				return false
			}
			return true
		})
		e := experiment(1)
		e.SymbolSize = 1250
		n.refuses(n.sender(), e)
		t.Logf("the search took %v, with a backlog of up to %v", n.now(), backlog)
		if backlog > time.Second {
			t.Error("that is a flood")
		}
	})
}

func TestSearchForTheMTUMayOutlastTheTimeout(t *testing.T) {
	onNetwork(t, faults{rate: 16e3, queue: deepQueue, delay: 150 * ms}, 1, func(t *testing.T, n *network) {
		d := newDisk(t, false)
		n.serve(receiver.Config{Store: d})
		n.setTap(func(d *datagram) bool { return len(d.data) <= 1300 })
		data := content(300e3)
		r, err := sender.Send(t.Context(), n.sender(), transferOf(inMemory("f", data)))
		if err != nil {
			t.Fatal(err)
		}
		if search := n.firstRun().Began.Sub(n.began); search < 2*control.DefaultTimeout {
			t.Errorf("the search for symbols of %d bytes took only %v", r.SymbolSize, search)
		}
		d.holds(map[string][]byte{"f": data})
	})
}

func TestUnansweredDialIsModest(t *testing.T) {
	for _, c := range []struct{ rate, most float64 }{{0, 30_000}, {10_000, 10_000}, {1e9, 30_000}} {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			sent := 0
			n.setTap(func(d *datagram) bool {
				sent += len(d.data) + udpHeaders
				return true
			})
			config := n.sender()
			config.Rate = c.rate
			n.refuses(config, experiment(1), "could not reach")
			rate := float64(8*(sent-openingBytes)) / n.now().Seconds()
			t.Logf("with a rate of %v: %.0f bit/s", c.rate, rate)
			if rate > c.most {
				t.Errorf("that is above %v", c.most)
			}
		})
	}
}

func TestHandshakeAndProbesKeepToTheRate(t *testing.T) {
	const rate = 20_000
	for seed := range uint64(10) {
		onNetwork(t, faults{delay: 10 * ms, loss: 0.2}, seed, func(t *testing.T, n *network) {
			n.serve(receiver.Config{})
			sent := 0
			var most float64 // bytes ahead of the rate, as of the latest large packet
			n.setTap(func(d *datagram) bool {
				if d.forward() {
					sent += len(d.data) + udpHeaders
				}
				if d.forward() && len(d.data) > largeSymbol {
					most = max(most, float64(sent)-rate/8*n.now().Seconds())
				}
				return len(d.data) < 1400
			})
			c := n.sender()
			c.Rate = rate
			e := experiment(1)
			e.SymbolSize = 1400
			n.refuses(c, e)
			if most > openingBytes {
				t.Errorf("seed %d: the sender was %.0f bytes ahead", seed, most)
			}
		})
	}
}

func TestReceiverSendsAtMostThriceWhatAnUnprovedAddressSent(t *testing.T) {
	for _, packets := range []int{1, 2, 3, 6} {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{})
			var arrived, received, sent int
			n.setTap(func(d *datagram) bool {
				if d.forward() && arrived < packets {
					arrived++
					received += len(d.data)
					return true
				}
				if !d.forward() {
					sent += len(d.data)
				}
				if sent > 3*received {
					t.Errorf("%d bytes were answered with %d", received, sent)
				}
				return false
			})
			n.refuses(n.sender(), experiment(1), "could not reach")
			n.locked(func() { t.Logf("%d bytes were answered with %d", received, sent) })
		})
	}
}

func TestCopiesFollowLoss(t *testing.T) {
	for _, c := range []struct {
		loss  float64
		sends int // of the close
	}{{0, 2}, {0.6, 6}} {
		onNetwork(t, faults{delay: 20 * ms}, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{})
			erasures := newWire(faults{loss: c.loss}, 1, 0)
			sends := map[string]int{}
			senders := map[netip.AddrPort]bool{}
			var last string
			n.setTap(func(d *datagram) bool {
				if d.sealed() {
					return !erasures.erases()
				}
				if d.forward() {
					senders[d.from] = true
					last = string(d.data)
					sends[last]++
				}
				return true
			})
			if _, err := sender.Measure(t.Context(), n.sender(), experiment(200)); err != nil {
				t.Fatal(err)
			}
			if sends[last] != c.sends || len(senders) != 1 {
				t.Errorf("loss %v: %d handshakes, and the close left %d times", c.loss, len(senders), sends[last])
			}
		})
	}
}

func TestHandshakeRateIsRoughlyRightOrZero(t *testing.T) {
	for _, path := range []faults{
		{rate: 64e3, queue: time.Second, delay: 150 * ms},
		{rate: 64e3, queue: time.Second, delay: 150 * ms, loss: 0.1},
		{rate: 256e3, queue: time.Second, delay: 20 * ms},
		{rate: 100e6, queue: time.Second, delay: 100 * ms, loss: 0.2},
		{rate: 100e6, queue: time.Second, delay: 100 * ms, jitter: 30 * ms},
	} {
		var ratios []float64
		for _, s := range setUps(t, path, 0) {
			if s.rate > 0 {
				ratios = append(ratios, 8*s.rate/path.rate)
			}
		}
		t.Logf("%+v: the estimates are %.2f of the rate", path, ratios)
		clean := path.loss == 0 && path.jitter == 0
		if len(ratios) == 0 && clean || len(ratios) > 0 && slices.Min(ratios) < 0.5 {
			t.Error("an estimate is missing, or far too low")
		}
	}
}

package stacktest

import (
	"crypto/tls"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// These tests reach the limits in docs/security.md. Each figure is a literal, so that a changed constant fails them.

// refuses checks that a measurement fails with each phrase.
func (n *network) refuses(c sender.Config, e sender.Experiment, phrases ...string) {
	n.t.Helper()
	_, err := sender.Measure(n.t.Context(), c, e)
	wantError(n.t, err, phrases...)
}

// oneTo returns the numbers from 1 to last.
func oneTo[T int | uint64](last T) (numbers []T) {
	for n := T(1); n <= last; n++ {
		numbers = append(numbers, n)
	}
	return numbers
}

func TestRunsReachTheLimitsOfTheirParameters(t *testing.T) {
	for _, c := range []struct {
		name      string
		limit     int
		transport proto.Transport
		set       func(e *sender.Experiment, value int)
		want      string
	}{
		{name: "k", limit: 4096, set: setK, want: "from 1 to 4096"},
		{name: "designed k", limit: 32, set: setDesignedK, want: "limit for a designed code is 32"},
		{name: "parities", limit: 128, set: setParities, want: "129 parities, but the limit is 128"},
		{name: "symbol size", limit: 65_000, set: setSymbolSize, want: "from 1 to 65000"},
		{name: "in QUIC", limit: 1139, transport: proto.Transport_TRANSPORT_QUIC, set: setSymbolSize, want: "1139"},
		{name: "times", limit: 4096, set: setTimes, want: "4097 decoding times, but the limit is 4096"},
	} {
		t.Run(c.name, func(t *testing.T) {
			onNetwork(t, faults{}, 1, func(_ *testing.T, n *network) {
				n.serve(receiver.Config{})
				config := n.sender()
				config.Transport = c.transport
				config.Channel = channel.Independent(0.25)
				e := experiment(1)
				c.set(&e, c.limit)
				n.measure(config, e)
				c.set(&e, c.limit+1)
				n.refuses(config, e, c.want)
			})
		})
	}
}

func setK(e *sender.Experiment, k int) { e.Code.K = k }

func setSymbolSize(e *sender.Experiment, size int) { e.SymbolSize = size }

func setTimes(e *sender.Experiment, count int) { e.Schedule.Times = oneTo(count) }

func setDesignedK(e *sender.Experiment, k int) {
	e.Code = erasure.Code{Kind: erasure.Designed, K: k, Parities: []uint64{1<<32 - 1}}
}

func setParities(e *sender.Experiment, count int) {
	e.Code = erasure.Code{Kind: erasure.Designed, K: 32, Parities: oneTo(uint64(count))}
}

func TestMessageReachesTheLatestDecodingTime(t *testing.T) {
	if testing.Short() {
		t.Skip("this encodes 16 million symbols")
	}
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		c := n.sender()
		c.Channel = channel.Independent(0.9999) // An erased symbol is not sealed, which saves most of the work.
		c.Rate = 1e11
		e := sender.Experiment{Code: erasure.Code{K: 1, Seed: 1}, SymbolSize: 1, Messages: 1}
		e.Schedule.Times = []int{16_777_215}
		var got sender.Outcome
		e.Observe = func(o sender.Outcome) { got = o }
		n.measure(c, e)
		if got.Tau != 16_777_215 || got.Failed {
			t.Errorf("got %+v", got)
		}
		e.Schedule.Times = []int{16_777_216}
		n.refuses(c, e, "not from 1 to 16777215")
	})
}

func TestMessagesInFlightReachTheirLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("this sends 20,000 messages")
	}
	// At this delay and rate, the limit is reached before an answer is back.
	onNetwork(t, faults{delay: 200 * ms}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		c := n.sender()
		c.Rate = 1e9
		e := sender.Experiment{Code: erasure.Code{K: 1, Seed: 1}, SymbolSize: largeSymbol, Messages: 20_000}
		e.InFlight = 16_384
		var started, ended, most int // Each message takes one symbol.
		n.setTap(func(d *datagram) bool {
			if d.holdsLargeSymbol() {
				started++
				most = max(most, started-ended)
			}
			return true
		})
		e.Observe = func(sender.Outcome) { n.locked(func() { ended++ }) }
		if r := n.measure(c, e); r.InFlight != 16_384 || most != 16_384 {
			t.Errorf("%d messages in flight were granted, and %d reached", r.InFlight, most)
		}
		e.InFlight++
		n.refuses(c, e, "from 1 to 16384")
	})
}

// holdRun starts a run that sends nothing, and keeps its place and memory until the test ends.
func (n *network) holdRun(setup *proto.Setup) error {
	conn, err := n.rogue(setup)
	n.t.Cleanup(func() { _ = conn.Close(nil) })
	return err
}

func TestRunsAtOnceReachTheirDefaultLimit(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		hold := func() {
			if err := n.holdRun(validSetup()); err != nil {
				t.Fatal(err)
			}
		}
		for range 63 {
			hold()
		}
		n.measure(n.sender(), experiment(10))
		time.Sleep(time.Second)
		hold()
		n.refuses(n.sender(), experiment(10), "limit of 64 runs")
		wantError(t, n.lastRefusal(), "limit of 64 runs")
	})
}

// The largest message takes 0.9 GB in the worst case, so the default memory holds two such runs.
func TestLargestRunsReachTheDefaultMemory(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		largest := validSetup()
		largest.K = 4096
		largest.SymbolSize = 65_000
		for range 2 {
			if err := n.holdRun(largest); err != nil {
				t.Fatal(err)
			}
		}
		wantError(t, n.holdRun(largest), "memory limit of 2 GB")
		wantError(t, n.lastRefusal(), "memory limit of 2 GB")
	})
}

func TestSilenceReachesTheLongestTimeout(t *testing.T) {
	const (
		silenceBegins = time.Second
		// margin leaves time for the first poll after the silence.
		margin = 5 * time.Second
	)
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		n.setTap(func(*datagram) bool { return n.now() < silenceBegins || n.now() > silenceBegins+time.Hour-margin })
		c := n.paced()
		c.Timeout = time.Hour
		n.measure(c, experiment(1000))
		if n.now() < time.Hour-margin {
			t.Errorf("the run ended at %v, before the silence", n.now())
		}
		c.Timeout += time.Millisecond
		n.refuses(c, experiment(1), "to 1h0m0s")
	})
}

// quicSocket adds to a socket the methods that quic-go calls when it has the socket to itself.
type quicSocket struct{ *socket }

func (quicSocket) SetReadDeadline(time.Time) error { return nil }
func (quicSocket) SetReadBuffer(int) error         { return nil }
func (quicSocket) SetWriteBuffer(int) error        { return nil }

// handshake connects, and never proves the token.
func (n *network) handshake() *quic.Conn {
	n.t.Helper()
	socket := quicSocket{n.open(netip.AddrPortFrom(senderHost, 0))}
	transport := &quic.Transport{Conn: socket}
	n.t.Cleanup(func() {
		_ = socket.Close()
		_ = transport.Close()
	})
	client := &tls.Config{InsecureSkipVerify: true, ServerName: "vlsf", NextProtos: []string{"vlsf"}}
	conn, err := transport.Dial(n.t.Context(), net.UDPAddrFromAddrPort(receiverAddress), client, nil)
	if err != nil {
		n.t.Fatal(err)
	}
	return conn
}

func TestUnauthenticatedConnectionsReachTheirLimit(t *testing.T) {
	// retryBits are set in the first byte of a Retry packet, and of no other (RFC 9000, section 17.2.5).
	const retryBits = 0xf0
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		retried := map[netip.AddrPort]bool{}
		n.setTap(func(d *datagram) bool {
			if d.data[0]&retryBits == retryBits {
				retried[d.to] = true
			}
			return true
		})
		for waiting := range 256 {
			from := netip.MustParseAddrPort(n.handshake().LocalAddr().String())
			n.locked(func() {
				if retried[from] != (waiting >= 128) {
					t.Errorf("with %d connections waiting, the address was checked: %v", waiting, retried[from])
				}
			})
		}
		const want = "256 unauthenticated connections, which is the limit"
		n.refuses(n.sender(), experiment(1), want)
		wantError(t, n.lastRefusal(), want)
		time.Sleep(20 * time.Second)
		n.measure(n.sender(), experiment(1))
	})
}

func TestUnauthenticatedConnectionReachesItsTime(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		conn := n.handshake()
		connected := n.now()
		<-conn.Context().Done()
		if lasted := n.now() - connected; lasted.Round(10*ms) != 20*time.Second {
			t.Errorf("the connection lasted %v", lasted)
		}
	})
}

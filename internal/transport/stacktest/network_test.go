package stacktest

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

const token = "Xk29fLq8ZpT4mWv7RbN3"

var (
	receiverAddress = netip.MustParseAddrPort("192.0.2.1:4747")
	senderHost      = netip.MustParseAddr("192.0.2.2")
)

// network is an in-memory path between any number of senders and one receiver.
type network struct {
	t     *testing.T
	began time.Time

	mu            sync.Mutex
	forward, back *wire
	// tap sees each datagram first. It may change it, and drops it by returning false.
	tap     func(*datagram) bool
	sockets map[netip.AddrPort]*socket
	ports   uint16
	runs    []*receiver.Run
	refused []error
	losses  []bool
}

type datagram struct {
	from, to netip.AddrPort
	data     []byte
}

func (d *datagram) forward() bool { return d.to == receiverAddress }

func (d *datagram) sealed() bool { return d.data[0] < 0x40 }

// largeSymbol is a symbol size that no other datagram comes near.
const largeSymbol = 1000

func (d *datagram) holdsLargeSymbol() bool {
	return d.sealed() && len(d.data) == seal.Overhead+proto.SymbolHeaderSize+largeSymbol
}

// onNetwork runs a test on a virtual clock. The test fails if it leaves a goroutine behind.
func onNetwork(t *testing.T, path faults, seed uint64, test func(*testing.T, *network)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		path.delay = max(path.delay, ms)
		test(t, &network{
			t:       t,
			began:   time.Now(),
			forward: newWire(path, seed, 0),
			back:    newWire(path, seed, 1),
			sockets: map[netip.AddrPort]*socket{},
		})
	})
}

func (n *network) now() time.Duration { return time.Since(n.began) }

func (n *network) locked(f func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	f()
}

func (n *network) setTap(tap func(*datagram) bool) { n.locked(func() { n.tap = tap }) }

func (n *network) open(addr netip.AddrPort) *socket {
	s := &socket{network: n, addr: addr, wake: make(chan struct{}, 1), closed: make(chan struct{})}
	n.locked(func() {
		if addr.Port() == 0 {
			n.ports++
			s.addr = netip.AddrPortFrom(addr.Addr(), 10000+n.ports)
		}
		n.sockets[s.addr] = s
	})
	return s
}

// serve starts a receiver, and returns a function that waits for it to end by itself.
func (n *network) serve(c receiver.Config) (wait func() error) {
	if c.Token == "" && !c.NoAuth {
		c.Token = token
	}
	c.Started = func(r *receiver.Run) { n.locked(func() { n.runs = append(n.runs, r) }) }
	c.Ended = func(r *receiver.Run) { n.locked(func() { n.losses = r.Status().Losses }) }
	c.Refused = func(_ netip.AddrPort, err error) { n.locked(func() { n.refused = append(n.refused, err) }) }
	socket := n.open(receiverAddress)
	done := make(chan error, 1)
	go func() { done <- receiver.Serve(n.t.Context(), socket, c) }()
	wait = sync.OnceValue(func() error { return <-done })
	n.t.Cleanup(func() {
		_ = wait()
		time.Sleep(time.Minute) // for quic-go's timers
	})
	return wait
}

func (n *network) firstRun() (r *receiver.Run) {
	n.locked(func() { r = n.runs[0] })
	return r
}

func (n *network) sender() sender.Config {
	return sender.Config{
		Address: receiverAddress.String(),
		Token:   token,
		Listen: func(string, string) (net.PacketConn, error) {
			return n.open(netip.AddrPortFrom(senderHost, 0)), nil
		},
	}
}

func experiment(messages uint64) sender.Experiment {
	return sender.Experiment{Code: erasure.Code{K: 4, Seed: 1}, SymbolSize: 16, Messages: messages}
}

// measure fails the test unless the run finishes with every message right.
func (n *network) measure(c sender.Config, e sender.Experiment) sender.Result {
	n.t.Helper()
	r, err := sender.Measure(context.Background(), c, e)
	if err != nil || r.Messages != e.Messages || r.Wrong != 0 || r.Account.Sent != r.TauSum {
		n.t.Fatalf("at %v: %+v, %v", n.now(), r, err)
	}
	return r
}

// socket is a net.PacketConn on a network.
type socket struct {
	net.PacketConn // for the deadlines, which nothing sets
	network        *network
	addr           netip.AddrPort
	flights        []flight
	wake, closed   chan struct{}
}

func (s *socket) WriteTo(b []byte, addr net.Addr) (int, error) {
	n := s.network
	n.mu.Lock()
	defer n.mu.Unlock()
	d := &datagram{from: s.addr, to: netip.MustParseAddrPort(addr.String()), data: b}
	if n.tap == nil || n.tap(d) {
		n.inject(d)
	}
	return len(b), nil
}

// inject puts a datagram on the path. The caller holds the lock.
func (n *network) inject(d *datagram) {
	to := n.sockets[d.to]
	if to == nil {
		return
	}
	w := n.back
	if d.forward() {
		w = n.forward
	}
	to.flights = w.carry(to.flights, n.now(), flight{data: d.data, from: d.from})
	select {
	case to.wake <- struct{}{}:
	default:
	}
}

func (s *socket) ReadFrom(b []byte) (int, net.Addr, error) {
	for {
		var arrived *flight
		wait := time.Hour
		s.network.locked(func() {
			if len(s.flights) == 0 {
				return
			}
			wait = s.flights[0].due - s.network.now()
			if wait <= 0 {
				arrived = new(s.flights[0])
				s.flights = s.flights[1:]
			}
		})
		if arrived != nil {
			return copy(b, arrived.data), net.UDPAddrFromAddrPort(arrived.from), nil
		}
		select {
		case <-time.After(wait):
		case <-s.wake:
		case <-s.closed:
			return 0, nil, net.ErrClosed
		}
	}
}

func (s *socket) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(s.addr) }

func (s *socket) Close() error {
	s.network.locked(func() { delete(s.network.sockets, s.addr) })
	close(s.closed)
	return nil
}

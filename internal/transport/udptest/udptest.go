// Package udptest is an in-memory network that loses nothing, for tests on the
// virtual clock of testing/synctest. Package stacktest has one with faults.
package udptest

import (
	"bytes"
	"net"
	"net/netip"
	"sync"
	"time"
)

const (
	// delay is the time that each datagram takes, so that a round trip is not zero.
	delay = time.Millisecond
	// queueLength is more datagrams than a test has under way.
	queueLength = 4096
)

// Network joins any number of sockets. The zero value is ready for use.
type Network struct {
	sockets sync.Map // from netip.AddrPort to *socket

	mu       sync.Mutex
	lastPort uint16
}

// Socket returns a socket on the next free port.
func (n *Network) Socket() net.PacketConn {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.lastPort++
	s := &socket{
		network:  n,
		addr:     netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), n.lastPort),
		incoming: make(chan datagram, queueLength),
		closed:   make(chan struct{}),
	}
	n.sockets.Store(s.addr, s)
	return s
}

// Listen is Socket in the form of net.ListenPacket.
func (n *Network) Listen(_, _ string) (net.PacketConn, error) { return n.Socket(), nil }

type datagram struct {
	from net.Addr
	data []byte
	due  time.Time
}

type socket struct {
	net.PacketConn // nil; it stands for the deadlines, which nothing sets
	network        *Network
	addr           netip.AddrPort
	incoming       chan datagram
	closed         chan struct{}
}

func (s *socket) WriteTo(b []byte, addr net.Addr) (int, error) {
	found, _ := s.network.sockets.Load(netip.MustParseAddrPort(addr.String()))
	if to, ok := found.(*socket); ok {
		select {
		case to.incoming <- datagram{from: s.LocalAddr(), data: bytes.Clone(b), due: time.Now().Add(delay)}:
		case <-to.closed:
		}
	}
	return len(b), nil
}

func (s *socket) ReadFrom(b []byte) (int, net.Addr, error) {
	select {
	case d := <-s.incoming:
		time.Sleep(time.Until(d.due))
		return copy(b, d.data), d.from, nil
	case <-s.closed:
		return 0, nil, net.ErrClosed
	}
}

func (s *socket) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(s.addr) }

// Close fails with net.ErrClosed if the socket was closed before.
func (s *socket) Close() error {
	if _, open := s.network.sockets.LoadAndDelete(s.addr); !open {
		return net.ErrClosed
	}
	close(s.closed)
	return nil
}

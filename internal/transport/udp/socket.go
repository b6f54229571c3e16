// Package udp reads and writes datagrams in batches. It never fragments, and
// replies leave from the address that was dialled.
package udp

import (
	"errors"
	"net"
	"net/netip"
	"sync/atomic"
	"time"
)

// ErrTooLarge reports a datagram that exceeds the MTU known for its route.
var ErrTooLarge = errors.New("the datagram is too large for the path")

const (
	maxDatagram = 1<<16 - 1
	// kernelOverhead is what the kernel charges a queued datagram for its bookkeeping.
	kernelOverhead = 1024

	// IPv4Headers is the size of the IP and UDP headers together.
	IPv4Headers = 20 + 8
	ipv6Headers = 40 + 8
)

// Path is the pair of addresses that a datagram travels between.
type Path struct {
	Remote netip.AddrPort
	// Local is the address at this end. If invalid, the system picks one.
	Local netip.Addr
}

// Headers returns the size of the IP and UDP headers on the path.
func (p Path) Headers() int {
	if p.Remote.Addr().Is4() {
		return IPv4Headers
	}
	return ipv6Headers
}

// Packet is a received datagram.
type Packet struct {
	Data []byte
	Path Path
	// Drops bounds how many datagrams the socket had dropped before this one.
	Drops uint64
	// Arrived is when the kernel took it in, on the monotonic clock. Without Stamp,
	// or where the system does not say, it is when it was read.
	Arrived time.Time
	stamp   time.Time // the kernel's, on the wall clock
}

// packetIO is the system's way of moving datagrams.
type packetIO interface {
	// read appends at least one packet, or fails.
	read(packets []Packet) ([]Packet, error)
	// write sends some datagrams from first on. On an error, the count is of
	// those that the error concerns.
	write(b *Batch, first int, to Path) (int, error)
	stamp()
}

// Socket is a packet socket. One goroutine may Read while any number Write.
type Socket struct {
	conn    net.PacketConn
	io      packetIO
	buffer  int // the size of the receive buffer
	packets []Packet
	opened  time.Time
	clock   stampClock
	refusal atomic.Pointer[error]

	refusedTogether atomic.Uint64
}

// New takes over conn. With offload, trains of datagrams cross the kernel in
// one piece where the system allows that.
func New(conn net.PacketConn, offload bool) *Socket {
	s := &Socket{conn: conn, io: &plain{conn: conn}, buffer: grantedBuffer(conn), opened: time.Now()}
	s.readClock()
	if udpConn, ok := conn.(*net.UDPConn); ok {
		s.io = native(udpConn, offload)
	}
	return s
}

// Listen opens a socket and asks for large buffers. It works with what it gets.
func Listen(network, address string) (net.PacketConn, error) {
	conn, err := net.ListenPacket(network, address)
	if udpConn, ok := conn.(*net.UDPConn); ok {
		requestBuffer(udpConn.SetReadBuffer)
		requestBuffer(udpConn.SetWriteBuffer)
	}
	return conn, err
}

// Read waits for datagrams. They are valid until the next Read, and may be overwritten.
func (s *Socket) Read() ([]Packet, error) {
	var err error
	s.packets, err = s.io.read(s.packets[:0])
	now := s.readClock()
	for i := range s.packets {
		p := &s.packets[i]
		p.Arrived = now.Add(-s.clock.age(p.stamp))
	}
	return s.packets, err
}

func (s *Socket) readClock() time.Time {
	now := time.Now()
	wall := now.Round(0) // without the monotonic reading
	s.clock.advance(wall, now.Sub(s.opened))
	return now
}

// Write sends and empties the batch, and returns how many datagrams the system
// refused. A refusal is an error only if it is ErrTooLarge or the socket is
// closed: a route that is down or a firewall may relent.
func (s *Socket) Write(b *Batch, to Path) (refused int, err error) {
	first := 0
	for first < b.Len() {
		n, failure := s.io.write(b, first, to)
		first += n
		if failure == nil {
			continue
		}
		refused += n
		s.refusal.Store(new(failure))
		switch {
		case tooLarge(failure):
			err = ErrTooLarge
		case errors.Is(failure, net.ErrClosed):
			err = failure
		case n > 1:
			s.refusedTogether.Add(uint64(n))
		}
	}
	b.reset()
	return refused, err
}

// RefusedTogether returns how many datagrams the system has refused as part of a train.
func (s *Socket) RefusedTogether() uint64 { return s.refusedTogether.Load() }

// Refusal returns why the system last refused a datagram, or nil.
func (s *Socket) Refusal() error {
	if err := s.refusal.Load(); err != nil {
		return *err
	}
	return nil
}

// Capacity returns how many datagrams of a size surely fit the receive buffer.
// It counts on half of the buffer, because the kernel frees space lazily.
func (s *Socket) Capacity(size int) int { return s.buffer / 2 / bufferCharge(size) }

// bufferCharge bounds what a datagram takes of a socket's buffer. Allocations are rounded up to a power of two.
func bufferCharge(size int) int { return 2*size + kernelOverhead }

// Stamp asks for the kernel's times in Packet.Arrived.
func (s *Socket) Stamp() { s.io.stamp() }

// LocalAddr returns the address that the socket is bound to.
func (s *Socket) LocalAddr() net.Addr { return s.conn.LocalAddr() }

// Close closes the socket and ends a pending Read.
func (s *Socket) Close() error { return s.conn.Close() }

// Unmapped returns a with an IPv4 address in its four-byte form.
func Unmapped(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

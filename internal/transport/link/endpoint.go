// Package link joins a sender to a receiver over one UDP port. QUIC does the
// handshake and carries the control stream. Datagrams travel beside it, sealed
// with keys from that handshake, or inside it as DATAGRAM frames.
package link

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// quicBits are the bits of a packet's first byte of which QUIC sets at least one, and sealing none.
const quicBits = 0xc0

// stragglerTime is how long after a run's close its datagrams are expected, since the close can overtake them.
const stragglerTime = 500 * time.Millisecond

// endpoint owns a socket. It hands quic-go its own packets only, because
// quic-go drops all but 32 queued packets of other kinds without a count.
type endpoint struct {
	socket    *udp.Socket
	port      *quicPort
	transport *quic.Transport
	done      chan struct{}      // closed when the reader has stopped
	stray     func(count uint64) // told of sealed datagrams of no current run; may be nil
	drops     atomic.Uint64      // as the socket last reported them
	unproven  atomic.Int64       // connections that are short of their proof

	// These belong to the socket's goroutine, and are empty between batches.
	strays  uint64
	touched []*Conn

	mu    sync.RWMutex
	conns map[seal.RunID]*Conn // with nil for a run that has just ended
}

func newEndpoint(conn net.PacketConn, offload bool, self role, stray func(uint64)) *endpoint {
	e := &endpoint{
		socket: udp.New(conn, offload),
		done:   make(chan struct{}),
		stray:  stray,
		conns:  map[seal.RunID]*Conn{},
	}
	e.socket.Stamp()
	e.port = newQUICPort(e.socket, self)
	e.transport = &quic.Transport{Conn: e.port}
	go e.readLoop()
	return e
}

// readLoop is the socket's goroutine.
func (e *endpoint) readLoop() {
	defer close(e.done)
	for {
		packets, err := e.socket.Read()
		if err != nil {
			e.port.fail(err)
			return
		}
		e.routeAll(packets)
		e.drops.Store(packets[len(packets)-1].Drops)
		e.notify()
	}
}

func (e *endpoint) routeAll(packets []udp.Packet) {
	e.mu.RLock()
	defer e.mu.RUnlock()
	for _, p := range packets {
		e.route(p)
	}
}

// route passes a packet to quic-go or to its run's connection.
func (e *endpoint) route(p udp.Packet) {
	if len(p.Data) > 0 && p.Data[0]&quicBits != 0 {
		e.port.deliver(p)
		return
	}
	lane, id, ok := seal.Peek(p.Data)
	c, known := e.conns[id]
	// A sender's first probes follow its Hello closely, and may be read before that has been checked.
	early := lane == seal.Probes && e.unproven.Load() > 0
	if !ok || !known && !early {
		e.strays++
	}
	if !ok || c == nil {
		return
	}
	c.receiveSealed(lane, p)
	if !slices.Contains(e.touched, c) {
		e.touched = append(e.touched, c)
	}
}

// notify wakes each connection that a batch had packets for, once, and reports the batch's strays.
func (e *endpoint) notify() {
	for _, c := range e.touched {
		c.inbox.wake()
	}
	clear(e.touched)
	e.touched = e.touched[:0]
	if e.strays > 0 && e.stray != nil {
		e.stray(e.strays)
	}
	e.strays = 0
}

func (e *endpoint) register(c *Conn) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.conns[c.id] != nil {
		return errors.New("the run's id is in use")
	}
	e.conns[c.id] = c
	return nil
}

func (e *endpoint) unregister(c *Conn) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.conns[c.id] == c {
		e.conns[c.id] = nil
		time.AfterFunc(stragglerTime, func() { e.forget(c.id) })
	}
}

func (e *endpoint) forget(id seal.RunID) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.conns[id] == nil {
		delete(e.conns, id)
	}
}

// dial makes a QUIC handshake.
func (e *endpoint) dial(ctx context.Context, path udp.Path) (*quic.Conn, error) {
	ctx = context.WithValue(ctx, pathKey{}, path)
	return e.transport.Dial(ctx, pathAddr(path), clientTLS(), e.port.quicConfig())
}

// close lets the copies of the last packets leave, then closes the socket.
func (e *endpoint) close() {
	_ = e.transport.Close()
	e.port.stopWaiting()
	e.port.drain()
	_ = e.socket.Close()
	<-e.done
}

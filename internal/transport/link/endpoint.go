// Package link joins a sender to a receiver over one UDP port. QUIC does the
// handshake and carries the control stream. Datagrams travel beside it, sealed
// with keys from that handshake, or inside it as DATAGRAM frames.
package link

import (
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

// endpoint owns a socket. It hands quic-go its own packets only, because
// quic-go drops all but 32 queued packets of other kinds without a word.
type endpoint struct {
	socket    *udp.Socket
	port      *quicPort
	transport *quic.Transport
	done      chan struct{}      // closed when the reader has stopped
	stray     func(count uint64) // told of sealed datagrams of no current run; may be nil
	drops     atomic.Uint64      // as the socket last reported them
	strays    uint64

	mu    sync.RWMutex
	conns map[seal.RunID]*Conn
}

func newEndpoint(conn net.PacketConn, offload bool, self role, stray func(uint64)) *endpoint {
	e := &endpoint{socket: udp.New(conn, offload), conns: map[seal.RunID]*Conn{}, done: make(chan struct{}), stray: stray}
	e.socket.Stamp()
	e.port = newQUICPort(e.socket, self)
	e.transport = &quic.Transport{Conn: e.port}
	go e.read()
	return e
}

// read wakes each connection once for each batch, not for each packet.
func (e *endpoint) read() {
	defer close(e.done)
	var touched []*Conn
	for {
		packets, err := e.socket.Read()
		if err != nil {
			e.port.fail(err)
			return
		}
		now := time.Now()
		e.mu.RLock()
		for _, p := range packets {
			if c := e.route(p, p.ArrivedBy(now)); c != nil && !slices.Contains(touched, c) {
				touched = append(touched, c)
			}
		}
		e.mu.RUnlock()
		e.drops.Store(packets[len(packets)-1].Drops)
		for _, c := range touched {
			c.inbox.wake()
		}
		if e.strays > 0 && e.stray != nil {
			e.stray(e.strays)
		}
		e.strays = 0
		clear(touched)
		touched = touched[:0]
	}
}

// route passes a packet on, and returns the connection to wake, if any.
func (e *endpoint) route(p udp.Packet, now time.Time) *Conn {
	const quicBits = 0xc0
	if len(p.Data) > 0 && p.Data[0]&quicBits != 0 {
		e.port.deliver(p)
		return nil
	}
	lane, id, ok := seal.Peek(p.Data)
	c := e.conns[id]
	if !ok || c == nil {
		e.strays++
		return nil
	}
	c.receiveSealed(lane, p, now)
	return c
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
		delete(e.conns, c.id)
	}
}

// close lets the copies of the last packets leave, then closes the socket.
func (e *endpoint) close() {
	_ = e.transport.Close()
	e.port.drain()
	_ = e.socket.Close()
	<-e.done
}

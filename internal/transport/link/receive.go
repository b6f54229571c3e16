package link

import (
	"errors"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// Ready signals that Take has something.
func (c *Conn) Ready() <-chan struct{} { return c.inbox.ready }

// Take returns the datagrams that have arrived. They are valid until the next call.
func (c *Conn) Take() []Datagram { return c.inbox.take() }

// Discards returns the counts so far.
func (c *Conn) Discards() Discards {
	c.inbox.mu.Lock()
	defer c.inbox.mu.Unlock()
	return c.inbox.discards
}

// receiveSealed takes a sealed datagram, on the socket's goroutine.
func (c *Conn) receiveSealed(lane seal.Lane, p udp.Packet) {
	c.inbox.mu.Lock()
	defer c.inbox.mu.Unlock()
	if lane == seal.Probes {
		c.receiveProbe(p.Data)
	} else {
		c.receiveData(p)
	}
}

func (c *Conn) receiveData(p udp.Packet) {
	in := &c.inbox
	expected := c.opener.Expected()
	room := in.room(len(p.Data))
	body, counter, err := c.opener.Open(room, p.Data)
	switch {
	case errors.Is(err, seal.ErrDuplicate):
		in.discards.Duplicate++
		return
	case err != nil:
		in.discards.Rejected++
		return
	case room == nil:
		in.discards.Dropped++
	default:
		in.commit(Datagram{Counter: counter, Arrived: p.Arrived, Body: body})
	}
	if counter < expected {
		return
	}
	// Attribute missing counters to local drops, up to the number that the kernel
	// reported since the previous datagram. The first datagram has no previous one.
	if expected > 0 {
		in.discards.Dropped += min(counter-expected, p.Drops-c.socketDrops)
	}
	c.socketDrops = p.Drops
	// Only the newest authentic datagram may move the address.
	if c.self == receiverRole && p.Path != *c.path.Load() {
		c.path.Store(new(p.Path))
	}
}

// frameCounts is the state of the goroutine that receives DATAGRAM frames.
type frameCounts struct {
	expected        uint64 // one more than the highest counter
	attributedDrops uint64 // those of the socket's drops that are accounted for
}

func (c *Conn) receiveFrames() {
	counts := frameCounts{attributedDrops: c.endpoint.drops.Load()}
	for {
		frame, err := c.quic.ReceiveDatagram(c.quic.Context())
		if err != nil {
			return
		}
		c.receiveFrame(frame, &counts)
		c.inbox.wake()
	}
}

func (c *Conn) receiveFrame(frame []byte, counts *frameCounts) {
	in := &c.inbox
	in.mu.Lock()
	defer in.mu.Unlock()
	counter, body := parseFrame(frame)
	if len(body) == 0 {
		in.discards.Rejected++
		return
	}
	room := in.room(len(frame))
	if room == nil {
		in.discards.Dropped++
		return
	}
	in.commit(Datagram{Counter: counter, Arrived: time.Now(), Body: append(room, body...)})
	if counter < counts.expected {
		return
	}
	// Attribute missing counters to local drops, up to the number that the kernel has
	// reported and no earlier gap has used. A frame does not show when the socket dropped.
	dropped := min(counter-counts.expected, c.endpoint.drops.Load()-counts.attributedDrops)
	in.discards.Dropped += dropped
	counts.attributedDrops += dropped
	counts.expected = counter + 1
}

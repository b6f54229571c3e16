package link

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

func (c *Conn) receiveSealed(lane seal.Lane, p udp.Packet, now time.Time) {
	c.inbox.mu.Lock()
	defer c.inbox.mu.Unlock()
	if lane == seal.Probes {
		c.receiveProbe(p.Data)
	} else {
		c.receiveData(p, now)
	}
}

func (c *Conn) receiveData(p udp.Packet, now time.Time) {
	in, expected := &c.inbox, c.in.Expected()
	room := in.room(len(p.Data))
	body, counter, err := c.in.Open(room, p.Data)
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
		in.commit(Datagram{Counter: counter, Arrived: now, Body: body})
	}
	if counter < expected {
		return
	}
	// A gap is the socket's doing as far as the socket dropped something meanwhile.
	if expected > 0 {
		in.discards.Dropped += min(counter-expected, p.Drops-c.socketDrops)
	}
	c.socketDrops = p.Drops
	// Only the newest authentic datagram may move the address.
	if c.self == receiverRole && p.Path != *c.path.Load() {
		c.path.Store(new(p.Path))
	}
}

func (c *Conn) receiveFrames() {
	in := &c.inbox
	for expected, claimed := uint64(0), c.endpoint.drops.Load(); ; {
		frame, err := c.quic.ReceiveDatagram(c.quic.Context())
		if err != nil {
			return
		}
		in.mu.Lock()
		if body := frameBody(frame); len(body) == 0 {
			in.discards.Rejected++
		} else if room := in.room(len(frame)); room == nil {
			in.discards.Dropped++
		} else {
			counter := binary.BigEndian.Uint64(frame)
			in.commit(Datagram{counter, time.Now(), append(room, body...)})
			if counter >= expected { // As for sealed datagrams, but a frame does not show when the socket dropped.
				dropped := min(counter-expected, c.endpoint.drops.Load()-claimed)
				in.discards.Dropped, claimed, expected = in.discards.Dropped+dropped, claimed+dropped, counter+1
			}
		}
		in.mu.Unlock()
		in.wake()
	}
}

// frameBody returns a frame's body without its padding, or nil if it is malformed.
func frameBody(frame []byte) []byte {
	if len(frame) < frameHeader {
		return nil
	}
	end := frameHeader + int(binary.BigEndian.Uint16(frame[frameHeader-2:]))
	if end > len(frame) {
		return nil
	}
	return frame[frameHeader:end]
}

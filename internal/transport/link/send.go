package link

import (
	"errors"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/proto"
)

// Send writes a control message.
func (c *Conn) Send(m control.Message) error {
	c.prepareControl()
	return c.send(m)
}

// SendDuringRun writes a control message that more symbols may follow. Any goroutine may call it.
func (c *Conn) SendDuringRun(m control.Message) error { return c.send(m) }

// Peer returns the other end's Hello, which says what it can do.
func (c *Conn) Peer() control.Hello { return c.peer }

// PeerLimit returns the size of the largest set-up that the receiver reads.
func (c *Conn) PeerLimit() int { return max(c.peer.MaxSetupSize, proto.MaxControlSize) }

// Room returns space to build a body of up to size bytes in. Append the body
// and pass the result to Queue.
func (c *Conn) Room(size int) []byte {
	if c.inQUIC {
		return beginFrame(c.frame[:0], c.framesSent)
	}
	return c.sealer.Begin(c.batch.Room(size + seal.Overhead))
}

// Queue sends a datagram, at the latest in the next Flush.
func (c *Conn) Queue(datagram []byte) {
	if c.inQUIC {
		c.sendFrame(datagram)
		return
	}
	c.batch.Commit(c.sealer.Seal(datagram))
}

func (c *Conn) sendFrame(frame []byte) {
	if c.framesSent == 0 {
		c.beginSymbols()
	}
	c.frame = endFrame(frame)
	c.framesSent++
	if err := c.quic.SendDatagram(c.frame); err != nil {
		c.sendErr = c.explain(err)
	}
}

// Flush sends what is queued. It fails with udp.ErrTooLarge or a broken connection.
func (c *Conn) Flush() error {
	refused, err := c.endpoint.socket.Write(&c.batch, c.destination())
	c.refused += uint64(refused)
	return errors.Join(c.sendErr, err)
}

// Refused returns how many datagrams the local socket would not send.
func (c *Conn) Refused() uint64 { return c.refused }

// RefusedTogether returns how many of those it refused several at once, because of offload.
func (c *Conn) RefusedTogether() uint64 { return c.endpoint.socket.RefusedTogether() }

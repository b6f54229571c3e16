package link

import (
	"context"
	"encoding/binary"
	"errors"
	"sort"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// safeBody fits any path that QUIC's handshake has crossed.
	safeBody = quicPacketSize - seal.Overhead
	// probeEvidence is how many small probes must be answered, and no large one,
	// before the large size is taken not to fit. Loss alone does that once in 2^20.
	probeEvidence = 20
	echoSize      = 2
)

// prober learns which sizes cross the path. A probe is a body of zeros, and its
// echo gives the size that arrived.
type prober struct {
	in     *seal.Opener
	out    *seal.Sealer // the receiver's socket goroutine uses it, or the sender's run
	batch  udp.Batch
	echoes chan int
}

func (p *prober) init(s secrets, self role) {
	p.in, p.out, p.echoes = s.opener(seal.Probes, self), s.sealer(seal.Probes, self), make(chan int, 4*probeEvidence)
}

func (c *Conn) receiveProbe(datagram []byte) {
	body, _, err := c.probes.in.Open(datagram[min(len(datagram), seal.HeaderSize):][:0], datagram)
	switch {
	case errors.Is(err, seal.ErrForged):
		c.inbox.discards.Rejected++
	case err != nil || len(body) < echoSize:
	case c.self == receiverRole:
		_ = c.sendProbe(binary.BigEndian.AppendUint16(nil, uint16(len(body))))
	default:
		select {
		case c.probes.echoes <- int(binary.BigEndian.Uint16(body)):
		default:
		}
	}
}

func (c *Conn) sendProbe(body []byte) error {
	p := &c.probes
	p.batch.Commit(p.out.Seal(append(p.out.Begin(p.batch.Room(len(body)+seal.Overhead)), body...)))
	_, err := c.endpoint.socket.Write(&p.batch, *c.path.Load())
	return err
}

// probeEarly sends a few probes just behind the Hello. Their echoes wait for LargestBody.
func (c *Conn) probeEarly(size int) {
	for i := 0; i < 3 && size > safeBody; i++ {
		time.Sleep(min(c.RoundTrip()/8, 3*time.Millisecond))
		_ = c.sendProbe(make([]byte, size))
	}
}

// LargestBody returns the largest body, up to wanted, that reaches the receiver whole.
func (c *Conn) LargestBody(wanted int) (int, error) {
	if c.inQUIC {
		return min(wanted, maxQUICBody), nil
	}
	if wanted <= safeBody {
		return wanted, nil
	}
	var failure error
	crosses := func(size int) bool {
		fits := false
		if failure == nil {
			fits, failure = c.crosses(size)
		}
		return fits
	}
	leaves := func(size int) bool { return !errors.Is(c.sendProbe(make([]byte, size)), udp.ErrTooLarge) }
	return largest(largest(wanted, leaves), crosses), failure
}

// largest returns the largest size up to most that fits, trying most itself first.
func largest(most int, fits func(int) bool) int {
	if most == safeBody || fits(most) {
		return most
	}
	return safeBody + sort.Search(most-safeBody-1, func(i int) bool { return !fits(safeBody + 1 + i) })
}

// crosses sends probes of a size, each with a small one that tells loss from a size limit.
func (c *Conn) crosses(size int) (bool, error) {
	tick := time.NewTicker(max(2*time.Millisecond, c.RoundTrip()/12))
	defer tick.Stop()
	// The small size differs from its neighbours' in the search, whose echoes may still arrive.
	large, small := make([]byte, size), make([]byte, echoSize+size%251)
	for evidence := 0; evidence < probeEvidence; {
		select {
		case <-tick.C:
			if errors.Is(c.sendProbe(large), udp.ErrTooLarge) {
				return false, nil
			}
			_ = c.sendProbe(small)
		case arrived := <-c.probes.echoes:
			c.inbox.hear(time.Now())
			if arrived >= size {
				return true, nil
			} else if arrived == len(small) {
				evidence++
			}
		case <-c.quic.Context().Done():
			return false, c.explain(context.Cause(c.quic.Context()))
		}
	}
	return false, nil
}

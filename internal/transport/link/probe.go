package link

import (
	"context"
	"encoding/binary"
	"errors"
	"sort"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// SafeBody fits any path that QUIC's handshake has crossed.
	SafeBody = quicPacketSize - seal.Overhead
	// echoSize is the size of an echo's body, and the least of a probe's.
	echoSize = 2
	// probeEvidence is how many small probes must be answered, and no large one,
	// before the large size is taken not to fit. Loss alone does that once in 2^20.
	probeEvidence = 20
	// roughEvidence is enough for a step of the search, since its result is confirmed.
	roughEvidence = 4
	// echoQueue holds the echoes of two sizes' worth of large and small probes.
	echoQueue = 4 * probeEvidence
	// smallSizes is the number of sizes that small probes take. The small size is
	// the large one modulo this prime, so that a late echo from an earlier step of
	// the search is not taken for evidence.
	smallSizes = 251

	// A pair of probes leaves probesPerRoundTrip times a round trip, but at least minProbeGap apart.
	probesPerRoundTrip = 12
	minProbeGap        = 2 * time.Millisecond
	// Pairs begin probeSpacing times a full packet's time on the link apart, which leaves it half idle.
	probeSpacing = 2

	// earlyProbes follow the Hello, earlyProbesPerRoundTrip to a round trip and at most
	// maxEarlyProbeGap apart, so that they have left before the reply is due. A slow link gets only one.
	earlyProbes             = 3
	earlyProbesPerRoundTrip = 8
	maxEarlyProbeGap        = 3 * time.Millisecond
)

// prober learns which sizes cross the path. A probe is a body of zeros, and its
// echo gives the size that arrived.
type prober struct {
	opener *seal.Opener
	echoes chan int
	// At a receiver, largest is the largest body that has arrived, and grew signals a change of it.
	largest atomic.Int64
	grew    chan struct{}

	// These belong to the socket's goroutine at a receiver, and to the run's at a sender.
	sealer *seal.Sealer
	batch  udp.Batch
	gap    time.Duration // between pairs
	early  int           // the size of the early probes, if one has left the host
}

func newProber(s secrets, self role) *prober {
	return &prober{
		opener: s.opener(seal.Probes, self),
		echoes: make(chan int, echoQueue),
		grew:   make(chan struct{}, 1),
		sealer: s.sealer(seal.Probes, self),
	}
}

// receiveProbe echoes a probe at a receiver, and passes an echo on at a sender. The caller holds the inbox's lock.
func (c *Conn) receiveProbe(datagram []byte) {
	inPlace := datagram[min(len(datagram), seal.HeaderSize):][:0]
	body, _, err := c.probes.opener.Open(inPlace, datagram)
	if errors.Is(err, seal.ErrForged) {
		c.inbox.discards.Rejected++
	}
	if err != nil || len(body) < echoSize {
		return
	}
	c.inbox.lastHeard = time.Now()
	if !c.sendsSymbols() {
		c.probes.noteArrival(len(body))
		_ = c.sendProbe(binary.BigEndian.AppendUint16(nil, uint16(len(body))))
		return
	}
	select {
	case c.probes.echoes <- int(binary.BigEndian.Uint16(body)):
	default:
	}
}

func (p *prober) noteArrival(size int) {
	p.largest.Store(max(p.largest.Load(), int64(size)))
	select {
	case p.grew <- struct{}{}:
	default:
	}
}

func (c *Conn) sendProbe(body []byte) error {
	p := c.probes
	header := p.sealer.Begin(p.batch.Room(len(body) + seal.Overhead))
	p.batch.Commit(p.sealer.Seal(append(header, body...)))
	_, err := c.endpoint.socket.Write(&p.batch, c.destination())
	return err
}

// probeEarly sends a few probes just behind the Hello. Their echoes wait for LargestBody.
func (c *Conn) probeEarly(ctx context.Context, size int) {
	count := earlyProbes
	if c.timings().cautiousPacketTime() >= slowPacketTime {
		count = 1
	}
	for i := range count {
		time.Sleep(min(c.RoundTrip()/earlyProbesPerRoundTrip, maxEarlyProbeGap))
		if i == 0 {
			c.awaitLimit(ctx, size)
		} else if c.endpoint.port.reserve(size+c.Overhead()) > 0 {
			return
		}
		if c.sendProbe(make([]byte, size)) == nil {
			c.probes.early = size
		}
	}
}

// cautiousPacketTime returns how long a full packet may need on the way to the receiver.
func (t timings) cautiousPacketTime() time.Duration {
	if t.fullRoundTrip >= longRoundTrip {
		return min(t.fullRoundTrip, maxPacketTime)
	}
	return t.packetTime
}

// firstProbeGap is the least gap on a link that has been as fast as small packets can show, and cautious on others.
func (c *Conn) firstProbeGap() time.Duration {
	packetTime := c.timings().cautiousPacketTime()
	if packetTime <= minSmallPacketTime {
		return c.leastProbeGap()
	}
	return max(c.leastProbeGap(), probeSpacing*packetTime)
}

// leastProbeGap returns the gap below which pairs never go.
func (c *Conn) leastProbeGap() time.Duration {
	gap := max(minProbeGap, c.RoundTrip()/probesPerRoundTrip)
	if c.HandshakeRate() > 0 {
		return max(gap, probeSpacing*c.timings().spread)
	}
	return gap
}

// awaitLimit waits until the limit on the rate allows a probe with a body of a size, or ctx ends.
func (c *Conn) awaitLimit(ctx context.Context, size int) {
	for {
		wait := c.endpoint.port.reserve(size + c.Overhead())
		if wait == 0 {
			return
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
	}
}

// LargestBody returns the largest body, up to wanted, that reaches the receiver whole.
func (c *Conn) LargestBody(wanted int) (int, error) {
	if c.inQUIC {
		return min(wanted, maxQUICBody), nil
	}
	if wanted <= SafeBody {
		return wanted, nil
	}
	c.probes.gap = c.firstProbeGap()
	most := wanted
	if !c.leavesHost(most) {
		most = bisect(SafeBody, most, c.leavesHost)
	}
	size := c.searchPath(most)
	if c.quic.Context().Err() != nil {
		return 0, c.whyClosed()
	}
	return size, nil
}

// searchPath bisects on rough evidence, and goes on until there is full evidence against the next size.
func (c *Conn) searchPath(most int) int {
	if most == SafeBody || c.crossesPath(most, probeEvidence) {
		return most
	}
	for size := SafeBody; ; size++ {
		size = bisect(size, most, func(size int) bool { return c.crossesPath(size, roughEvidence) })
		if size+1 == most || !c.crossesPath(size+1, probeEvidence) {
			return size
		}
	}
}

// bisect returns the largest size that fits, given one that does and a larger one that does not.
func bisect(fitting, tooLarge int, fits func(int) bool) int {
	return fitting + sort.Search(tooLarge-fitting-1, func(i int) bool { return !fits(fitting + 1 + i) })
}

// leavesHost reports whether the local system sends a probe of a size.
func (c *Conn) leavesHost(size int) bool {
	if size <= c.probes.early {
		return true
	}
	c.awaitLimit(c.quic.Context(), size)
	return !errors.Is(c.sendProbe(make([]byte, size)), udp.ErrTooLarge)
}

// crossesPath sends probes of a size, each with a small one that tells loss from a size limit.
// The gap between them starts cautiously, and falls to half of the shortest between two echoes.
func (c *Conn) crossesPath(size, evidence int) bool {
	tick := time.NewTimer(c.probes.gap)
	defer tick.Stop()
	large := make([]byte, size)
	small := make([]byte, echoSize+size%smallSizes)
	smallEchoes := 0
	lastEcho := time.Now()
	for smallEchoes < evidence {
		select {
		case <-tick.C:
			if wait := c.endpoint.port.reserve(len(large) + len(small) + 2*c.Overhead()); wait > 0 {
				tick.Reset(wait)
				continue
			}
			tick.Reset(c.probes.gap)
			if errors.Is(c.sendProbe(large), udp.ErrTooLarge) {
				return false
			}
			_ = c.sendProbe(small)
		case arrived := <-c.probes.echoes:
			if arrived >= size {
				return true
			}
			if arrived == len(small) {
				smallEchoes++
				c.probes.gap = max(c.leastProbeGap(), min(c.probes.gap, time.Since(lastEcho)/2))
				lastEcho = time.Now()
			}
		case <-c.quic.Context().Done():
			return false
		}
	}
	return false
}

package relay

import (
	"container/heap"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// MaxHeldBytes bounds the memory of the packets that one direction holds.
	MaxHeldBytes = 256 << 20
	// bufferSize is the capacity of the buffers that are reused. It fits a packet of Ethernet's MTU.
	bufferSize = 2048
	// maxBatch is the most packets in one write. More would share the cost of
	// a write better, but keep the first of them waiting for longer.
	maxBatch = 256
)

// destination is the socket and the path by which a packet leaves the relay.
type destination struct {
	socket *udp.Socket
	path   udp.Path
}

// direction is one way through the relay, shared by all clients as a link would be.
// It holds each packet until it is due. Its times count from epoch.
type direction struct {
	epoch time.Time
	timer *time.Timer // fires when the first held packet is due

	mu          sync.Mutex // guards all below
	impairer    *impairer
	held        packetHeap
	heldBytes   int
	lastOrder   uint64
	lastArrival time.Duration
	spare       []*packet // each with a buffer of bufferSize
	batch       udp.Batch
}

func newDirection(m *impairer) *direction {
	timer := time.NewTimer(time.Hour) // Any time will do: sendDue sets it once a packet is held.
	return &direction{impairer: m, epoch: time.Now(), timer: timer}
}

// carry takes packets for one destination, and sends all that is due. socketDrops
// is how many packets their socket has dropped since the last call.
func (d *direction) carry(packets []udp.Packet, to destination, socketDrops uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	now := time.Now()
	d.impairer.counts.SocketDrops += socketDrops
	for _, p := range packets {
		// Use the kernel's time of arrival, so that a pause of this process does not look like a burst.
		d.lastArrival = max(d.lastArrival, p.Arrived.Sub(d.epoch))
		due, copies := d.impairer.offer(d.lastArrival, len(p.Data)+p.Path.Headers())
		for _, at := range due[:copies] {
			d.hold(at, to, p.Data)
		}
	}
	d.sendDue(now.Sub(d.epoch))
}

// hold keeps a copy of data, unless that would exceed MaxHeldBytes.
func (d *direction) hold(due time.Duration, to destination, data []byte) {
	size := max(len(data), bufferSize)
	if d.heldBytes+size > MaxHeldBytes {
		d.impairer.counts.OutOfMemory++
		return
	}
	p := d.allocate(size)
	d.lastOrder++
	*p = packet{due: due, order: d.lastOrder, to: to, data: append(p.data[:0], data...)}
	heap.Push(&d.held, p)
}

// allocate returns a packet with a buffer of size bytes, which count as held until free.
func (d *direction) allocate(size int) *packet {
	d.heldBytes += size
	if len(d.spare) == 0 || size != bufferSize {
		return &packet{data: make([]byte, size)}
	}
	last := len(d.spare) - 1
	p := d.spare[last]
	d.spare = d.spare[:last]
	return p
}

func (d *direction) free(p *packet) {
	d.heldBytes -= cap(p.data)
	if cap(p.data) == bufferSize {
		p.to = destination{}
		d.spare = append(d.spare, p)
	}
}

// sendDue sends the packets that are due by now, and sets the timer for the next.
func (d *direction) sendDue(now time.Duration) {
	var to destination
	for len(d.held) > 0 && d.held[0].due <= now {
		p, _ := heap.Pop(&d.held).(*packet)
		if p.to != to || d.batch.Len() == maxBatch {
			d.flush(to)
		}
		to = p.to
		d.batch.Add(p.data)
		d.free(p)
	}
	d.flush(to)
	if len(d.held) > 0 {
		d.timer.Reset(d.held[0].due - time.Since(d.epoch))
	}
}

func (d *direction) flush(to destination) {
	batched := d.batch.Len()
	if batched == 0 {
		return
	}
	refused, err := to.socket.Write(&d.batch, to.path)
	counts := &d.impairer.counts
	counts.Delivered += uint64(batched - refused)
	if errors.Is(err, udp.ErrTooLarge) {
		counts.TooLarge += uint64(refused)
	} else {
		counts.Unsendable += uint64(refused)
	}
}

// run sends packets as they fall due.
func (d *direction) run(ctx context.Context) {
	for {
		select {
		case <-d.timer.C:
			d.mu.Lock()
			d.sendDue(time.Since(d.epoch))
			d.mu.Unlock()
		case <-ctx.Done():
			return
		}
	}
}

func (d *direction) traffic() result.Traffic {
	d.mu.Lock()
	defer d.mu.Unlock()
	t := d.impairer.counts
	t.Held = uint64(len(d.held))
	return t
}

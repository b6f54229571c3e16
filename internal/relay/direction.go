package relay

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// maxBatch is the most packets in one write. More would share the cost of
// a write better, but keep the first of them waiting for longer.
const maxBatch = 256

// destination is the socket and the path by which a packet leaves the relay.
type destination struct {
	socket *udp.Socket
	path   udp.Path
}

// direction runs an impairer on the real clock. All clients share it, as they would a link.
type direction struct {
	timer *time.Timer // fires at the impairer's next event

	mu          sync.Mutex // guards all below
	epoch       time.Time  // of the relay's first packet. Until then the impairer's clock stands at zero.
	impairer    *impairer
	lastArrival time.Duration
	batch       udp.Batch
}

func newDirection(m *impairer) *direction {
	return &direction{impairer: m, timer: time.NewTimer(never)}
}

func (d *direction) startClock(epoch time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.epoch = epoch
}

// clock must be called with d.mu held.
func (d *direction) clock(at time.Time) time.Duration {
	if d.epoch.IsZero() {
		return 0
	}
	return at.Sub(d.epoch)
}

func (d *direction) set(at time.Time, settings Impairments) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.impairer.set(d.clock(at), settings)
	d.sendDue()
}

func (d *direction) interrupt(at time.Time, length time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.impairer.drain(d.clock(at))
	d.impairer.downUntil = d.clock(at) + length
	d.sendDue()
}

// carry takes packets for one destination, and sends all that is due. socketDrops
// is how many packets their socket has dropped since the last call.
func (d *direction) carry(packets []udp.Packet, to destination, socketDrops uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.impairer.counts.SocketDrops += socketDrops
	for _, p := range packets {
		// Use the kernel's time of arrival, so that a pause of this process does not look like a burst.
		d.lastArrival = max(d.lastArrival, d.clock(p.Arrived))
		d.impairer.offer(d.lastArrival, to, p.Data, len(p.Data)+p.Path.Headers())
	}
	d.sendDue()
}

// sendDue sends the packets that are due, and sets the timer for the next.
func (d *direction) sendDue() {
	now := d.clock(time.Now())
	var to destination
	for p := d.impairer.take(now); p != nil; p = d.impairer.take(now) {
		if p.to != to || d.batch.Len() == maxBatch {
			d.flush(to)
		}
		to = p.to
		d.batch.Add(p.data)
		d.impairer.pool.free(p)
	}
	d.flush(to)
	if next := d.impairer.nextEvent(); next != never {
		d.timer.Reset(next - d.clock(time.Now()))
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
			d.sendDue()
			d.mu.Unlock()
		case <-ctx.Done():
			return
		}
	}
}

// longestDelay bounds the time from the bottleneck to the far end, by the current settings.
func (d *direction) longestDelay() time.Duration {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.impairer.settings.longestDelay()
}

func (d *direction) traffic() result.Traffic {
	d.mu.Lock()
	defer d.mu.Unlock()
	t := d.impairer.counts
	t.Held = d.impairer.pool.lent
	return t
}

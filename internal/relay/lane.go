package relay

import (
	"container/heap"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// maxHeld bounds the memory of the packets that one direction holds.
	maxHeld = 256 << 20
	// bufferSize is the capacity of the buffers that are reused.
	bufferSize = 2048
)

// exit is where a packet leaves the relay.
type exit struct {
	socket *udp.Socket
	path   udp.Path
}

type packet struct {
	due   time.Duration
	order uint64
	to    exit
	data  []byte
}

// schedule is a heap of packets by their time, then their order.
type schedule []*packet

func (s schedule) Len() int      { return len(s) }
func (s schedule) Swap(i, j int) { s[i], s[j] = s[j], s[i] }
func (s schedule) Less(i, j int) bool {
	return s[i].due < s[j].due || s[i].due == s[j].due && s[i].order < s[j].order
}

func (s *schedule) Push(p any) { *s = append(*s, p.(*packet)) }

func (s *schedule) Pop() any {
	last := (*s)[len(*s)-1]
	(*s)[len(*s)-1], *s = nil, (*s)[:len(*s)-1]
	return last
}

// lane is one direction, shared by all clients as a link would be.
type lane struct {
	epoch time.Time
	timer *time.Timer

	mu      sync.Mutex
	stages  *stages
	waiting schedule
	pushed  uint64
	arrived time.Duration // of the latest packet
	held    int
	spare   []*packet
	batch   udp.Batch
}

func newLane(s *stages) *lane {
	return &lane{stages: s, epoch: time.Now(), timer: time.NewTimer(time.Hour)}
}

// carry takes packets that all leave by one exit, and sends what is due at once.
// The socket that they came from has dropped so many since the last call.
func (l *lane) carry(packets []udp.Packet, to exit, dropped uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	clock := time.Now()
	now := clock.Sub(l.epoch)
	l.stages.counts.SocketDrops += dropped
	for _, p := range packets {
		// By the kernel's time of arrival, a pause of the relay's own does not look like a burst.
		l.arrived = max(l.arrived, p.ArrivedBy(clock).Sub(l.epoch))
		due, copies := l.stages.offer(l.arrived, len(p.Data)+p.Path.Headers())
		for _, at := range due[:copies] {
			l.hold(at, to, p.Data)
		}
	}
	l.release(now)
}

func (l *lane) hold(due time.Duration, to exit, data []byte) {
	size := max(len(data), bufferSize)
	if l.held+size > maxHeld {
		l.stages.counts.OutOfMemory++
		return
	}
	var p *packet
	if last := len(l.spare) - 1; last >= 0 && size == bufferSize {
		p, l.spare = l.spare[last], l.spare[:last]
	} else {
		p = &packet{data: make([]byte, size)}
	}
	l.held, l.pushed = l.held+size, l.pushed+1
	*p = packet{due, l.pushed, to, append(p.data[:0], data...)}
	heap.Push(&l.waiting, p)
}

func (l *lane) release(now time.Duration) {
	const batchSize = 256
	var to exit
	for len(l.waiting) > 0 && l.waiting[0].due <= now {
		p, _ := heap.Pop(&l.waiting).(*packet)
		if p.to != to || l.batch.Len() == batchSize {
			l.flush(to)
		}
		to = p.to
		l.batch.Add(p.data)
		if l.held -= cap(p.data); cap(p.data) == bufferSize {
			p.to, l.spare = exit{}, append(l.spare, p)
		}
	}
	l.flush(to)
	if len(l.waiting) > 0 {
		l.timer.Reset(l.waiting[0].due - time.Since(l.epoch))
	}
}

func (l *lane) flush(to exit) {
	count, counts := l.batch.Len(), &l.stages.counts
	if count == 0 {
		return
	}
	refused, err := to.socket.Write(&l.batch, to.path)
	if counts.Delivered += uint64(count - refused); errors.Is(err, udp.ErrTooLarge) {
		counts.TooLarge += uint64(refused)
	} else {
		counts.Unsendable += uint64(refused)
	}
}

// run sends packets as they fall due.
func (l *lane) run(ctx context.Context) {
	for {
		select {
		case <-l.timer.C:
			l.carry(nil, exit{}, 0)
		case <-ctx.Done():
			return
		}
	}
}

func (l *lane) traffic() result.Traffic {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := l.stages.counts
	t.Held = uint64(len(l.waiting))
	return t
}

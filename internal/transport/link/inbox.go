package link

import (
	"slices"
	"sync"
	"time"
)

// InboxSize bounds the bytes that wait for a run's goroutine. A connection has
// two such buffers: one fills while the other is read.
const InboxSize = 4 << 20

// bookkeeping is the size of a Datagram without its body.
const bookkeeping = 64

// Datagram is an authentic datagram that has not arrived before.
type Datagram struct {
	// Counter is its place in the peer's order of sending, from 0.
	Counter uint64
	Arrived time.Time
	Body    []byte
}

// Discards counts the datagrams that never became a Datagram.
type Discards struct {
	Duplicate, Rejected, Dropped uint64
}

type tray struct {
	datagrams []Datagram
	bytes     []byte
}

// inbox passes datagrams from the socket's goroutine to the run's, a batch at a time.
type inbox struct {
	ready chan struct{}
	taken tray

	mu       sync.Mutex
	filling  tray
	discards Discards
	heard    time.Time
}

// room returns space for a body, or nil if the inbox is full. The caller holds mu.
func (in *inbox) room(size int) []byte {
	t := &in.filling
	if len(t.bytes)+size+len(t.datagrams)*bookkeeping > InboxSize {
		return nil
	}
	t.bytes = slices.Grow(t.bytes, size+1)
	return t.bytes[len(t.bytes):]
}

// commit adds a datagram whose body was written to the latest room. The caller holds mu.
func (in *inbox) commit(d Datagram) {
	t := &in.filling
	t.bytes, t.datagrams, in.heard = t.bytes[:len(t.bytes)+len(d.Body)], append(t.datagrams, d), d.Arrived
}

func (in *inbox) wake() {
	select {
	case in.ready <- struct{}{}:
	default:
	}
}

func (in *inbox) take() []Datagram {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.taken, in.filling = in.filling, tray{datagrams: in.taken.datagrams[:0], bytes: in.taken.bytes[:0]}
	return in.taken.datagrams
}

func (in *inbox) hear(now time.Time) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.heard = now
}

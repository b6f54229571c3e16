package link

import (
	"slices"
	"sync"
	"time"
)

// InboxSize bounds the bytes that wait for a run's goroutine. A connection has
// two such buffers: one fills while the other is read.
const InboxSize = 4 << 20

// datagramStructSize is the size of a Datagram without its body.
const datagramStructSize = 64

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

// batch is a list of datagrams, with their bodies end to end.
type batch struct {
	datagrams []Datagram
	bytes     []byte
}

// inbox passes datagrams from the socket's goroutine to the run's, a batch at a time.
type inbox struct {
	ready   chan struct{}
	reading batch // belongs to the run's goroutine

	mu        sync.Mutex
	filling   batch
	discards  Discards
	lastHeard time.Time
	arrived   uint64 // datagrams
	expected  uint64 // one more than their highest counter
}

// room returns space for a body, or nil if the inbox is full. The caller holds mu.
func (in *inbox) room(size int) []byte {
	b := &in.filling
	used := len(b.bytes) + len(b.datagrams)*datagramStructSize
	if used+size > InboxSize {
		return nil
	}
	b.bytes = slices.Grow(b.bytes, size+1) // at least one byte, so that the result is not nil
	return b.bytes[len(b.bytes):]
}

// commit adds a datagram whose body was written to the latest room. The caller holds mu.
func (in *inbox) commit(d Datagram) {
	b := &in.filling
	b.bytes = b.bytes[:len(b.bytes)+len(d.Body)]
	b.datagrams = append(b.datagrams, d)
	in.lastHeard = d.Arrived
	in.arrived++
	in.expected = max(in.expected, d.Counter+1)
}

// lossRate returns the share of the peer's counters that is missing.
func (in *inbox) lossRate() float64 {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.arrived >= in.expected {
		return 0
	}
	return 1 - float64(in.arrived)/float64(in.expected)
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
	in.reading, in.filling = in.filling, in.reading
	in.filling.datagrams = in.filling.datagrams[:0]
	in.filling.bytes = in.filling.bytes[:0]
	return in.reading.datagrams
}

// markHeard notes a sign of the peer's life other than a datagram.
func (in *inbox) markHeard(now time.Time) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.lastHeard = now
}

// silence returns the time since the peer was last heard.
func (in *inbox) silence() time.Duration {
	in.mu.Lock()
	defer in.mu.Unlock()
	return time.Since(in.lastHeard)
}

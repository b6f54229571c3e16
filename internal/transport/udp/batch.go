package udp

import "slices"

// Batch is a list of datagrams to send. The caller owns it, and the zero value is empty.
type Batch struct {
	data []byte
	ends []int // where each datagram ends in data
	sys  batchScratch
}

// Room returns an empty slice of at least the given capacity to build the next
// datagram in. Pass the result to Commit.
func (b *Batch) Room(size int) []byte {
	b.data = slices.Grow(b.data, size)
	return b.data[len(b.data):]
}

// Commit adds a datagram that was built in the latest Room.
func (b *Batch) Commit(datagram []byte) {
	b.data = b.data[:len(b.data)+len(datagram)]
	b.ends = append(b.ends, len(b.data))
}

// Add adds a copy of a datagram.
func (b *Batch) Add(datagram []byte) { b.Commit(append(b.Room(len(datagram)), datagram...)) }

// Len returns the number of datagrams.
func (b *Batch) Len() int { return len(b.ends) }

// span returns datagrams from up to but not including to, end to end.
func (b *Batch) span(from, to int) []byte {
	if from == 0 {
		return b.data[:b.ends[to-1]]
	}
	return b.data[b.ends[from-1]:b.ends[to-1]]
}

// datagram returns the i-th datagram.
func (b *Batch) datagram(i int) []byte { return b.span(i, i+1) }

func (b *Batch) reset() {
	b.data = b.data[:0]
	b.ends = b.ends[:0]
}

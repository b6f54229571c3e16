package relay

import "time"

const (
	// MaxHeldBytes bounds the memory of the packets that one direction holds.
	MaxHeldBytes = 256 << 20
	// bufferSize is the capacity of the buffers that are reused. It fits a packet of Ethernet's MTU.
	bufferSize = 2048
)

// packet is a datagram that the relay holds.
type packet struct {
	to     destination
	data   []byte
	number uint64 // of arrival, which indexes its random draws
	doomed bool   // the loss model has picked it
	due    time.Duration
}

// pool lends the memory of held packets.
type pool struct {
	lent      uint64
	lentBytes int
	spare     []*packet // each with a buffer of bufferSize
}

// clone returns a copy with a buffer of its own, or nil if that would exceed MaxHeldBytes.
func (o *pool) clone(original packet) *packet {
	size := max(len(original.data), bufferSize)
	if o.lentBytes+size > MaxHeldBytes {
		return nil
	}
	o.lent++
	o.lentBytes += size
	p := o.allocate(size)
	original.data = append(p.data[:0], original.data...)
	*p = original
	return p
}

func (o *pool) allocate(size int) *packet {
	if len(o.spare) == 0 || size != bufferSize {
		return &packet{data: make([]byte, size)}
	}
	last := len(o.spare) - 1
	p := o.spare[last]
	o.spare = o.spare[:last]
	return p
}

func (o *pool) free(p *packet) {
	o.lent--
	o.lentBytes -= cap(p.data)
	if cap(p.data) == bufferSize {
		p.to = destination{}
		o.spare = append(o.spare, p)
	}
}

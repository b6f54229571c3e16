package link

import (
	"sync"
	"time"
)

const (
	// packetHeaders is what IPv6 and UDP add to a datagram. IPv4 adds less.
	packetHeaders = 48
	// fullPacket is the size of the IP packet of a padded QUIC packet.
	fullPacket = quicPacketSize + packetHeaders
	// firstFlight is what opens a handshake. The post-quantum key share needs two packets.
	firstFlight = 2 * fullPacket
	// blindRate is the pace, in bytes a second, on a path of which nothing is known: 24 kbit/s.
	blindRate = 3000
	// blindBurst lets QUIC's first retransmission leave on time and with copies, since it mostly follows a real loss.
	blindBurst = 4 * firstFlight
)

// budget is a token bucket for bytes of IP packets. A nil pointer allows everything.
type budget struct {
	mu      sync.Mutex
	rate    float64 // bytes a second
	burst   float64
	spent   float64 // as of updated
	updated time.Time
}

// newBudget returns nil for a rate of zero.
func newBudget(rate float64, burst int) *budget {
	if rate == 0 {
		return nil
	}
	return &budget{rate: rate, burst: float64(burst)}
}

// refill credits the time that has passed. The caller holds mu.
func (b *budget) refill() {
	now := time.Now()
	b.spent = max(0, b.spent-b.rate*now.Sub(b.updated).Seconds())
	b.updated = now
}

// wait returns how long it takes until size bytes may leave. More than the burst may leave a full bucket.
func (b *budget) wait(size int) time.Duration {
	if b == nil {
		return 0
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.refill()
	excess := b.spent - max(0, b.burst-float64(size))
	return time.Duration(max(0, excess) / b.rate * float64(time.Second))
}

func (b *budget) spend(size int) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.refill()
	b.spent += float64(size)
}

// forgive reduces what has been spent to at most size bytes.
func (b *budget) forgive(size int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.refill()
	b.spent = min(b.spent, float64(max(0, size)))
}

// setRate also applies to the time since the latest call.
func (b *budget) setRate(rate float64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.rate = rate
}

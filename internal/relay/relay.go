// Package relay is a lossy link for any UDP traffic, in user space.
package relay

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

var (
	// ErrClientLimit matches the warning that a client which may still be active had to make room for another.
	ErrClientLimit = errors.New("the relay is at its limit")
	// ErrLoop is returned by Run when Config.To is the relay's own address.
	ErrLoop = errors.New("the relay would send to itself")
)

const (
	// warnInterval is the least time between warnings, so that a flood of packets is not a flood of lines.
	warnInterval = time.Second
	// maintainInterval trades name look-ups against how soon a new address of the server is noticed.
	maintainInterval = time.Second
)

// Config describes a relay.
type Config struct {
	// To is the server.
	To udp.Address
	// Forward is the direction toward the server, and Back that toward the clients.
	Forward, Back Impairments
	Seed          uint64
	// MaxClients bounds the clients at once. At the limit, the one that has been quiet longest makes room.
	MaxClients int
	// Idle is how long a client may be quiet before it is forgotten.
	Idle    time.Duration
	Offload bool
	// Warn, if set, is told of trouble at most once a second. It must not block.
	Warn func(error)
}

// Relay passes datagrams between any number of clients and one server.
type Relay struct {
	config        Config
	listener      *udp.Socket // toward the clients
	forward, back *direction
	target        atomic.Pointer[netip.AddrPort] // the server, or nil until its name resolves
	running       sync.WaitGroup
	began         chan struct{} // closed at the first packet

	mu          sync.Mutex // guards all below
	clients     map[udp.Path]*client
	counts      result.Relay
	lastWarning time.Time
}

// New takes over a listening socket.
func New(socket net.PacketConn, c Config) *Relay {
	return &Relay{
		config:   c,
		listener: udp.New(socket, c.Offload),
		forward:  newDirection(newImpairer(c.Forward, c.Seed, "forward")),
		back:     newDirection(newImpairer(c.Back, c.Seed, "back")),
		clients:  map[udp.Path]*client{},
		began:    make(chan struct{}),
	}
}

// Began returns a channel that is closed at the first packet. Fades and rate traces start then.
func (r *Relay) Began() <-chan struct{} { return r.began }

// startClocks acts only at its first call. One goroutine makes all calls.
func (r *Relay) startClocks(firstPacket time.Time) {
	select {
	case <-r.began:
	default:
		r.forward.startClock(firstPacket)
		r.back.startClock(firstPacket)
		close(r.began)
	}
}

// Set changes the impairments of both directions.
func (r *Relay) Set(forward, back Impairments) {
	now := time.Now()
	r.forward.set(now, forward)
	r.back.set(now, back)
}

// Interrupt loses every packet in both directions for a time.
func (r *Relay) Interrupt(length time.Duration) {
	now := time.Now()
	r.forward.interrupt(now, length)
	r.back.interrupt(now, length)
}

// Counts returns what has become of the packets so far.
func (r *Relay) Counts() result.Relay {
	r.mu.Lock()
	counts := r.counts
	r.mu.Unlock()
	counts.Seed = r.config.Seed
	counts.Forward = r.forward.traffic()
	counts.Back = r.back.traffic()
	return counts
}

// Run relays until ctx ends, and closes the socket.
func (r *Relay) Run(parent context.Context) error {
	ctx, cancel := context.WithCancelCause(parent)
	r.resolve(ctx, cancel)
	context.AfterFunc(ctx, func() { _ = r.listener.Close() })
	r.running.Go(func() { r.forward.run(ctx) })
	r.running.Go(func() { r.back.run(ctx) })
	r.running.Go(func() { r.maintain(ctx, cancel) })

	err := readLoop(r.listener, r.fromClient)
	cancel(err)
	r.dropClients(func(*client) bool { return true })
	r.running.Wait()
	if parent.Err() != nil {
		return nil
	}
	return context.Cause(ctx)
}

// readLoop reads until the socket fails. It calls handle for each run of packets
// on one path, with the number that the socket has dropped since the last call.
func readLoop(socket *udp.Socket, handle func(packets []udp.Packet, socketDrops uint64)) error {
	var reportedDrops uint64
	socket.Stamp()
	for {
		packets, err := socket.Read()
		if err != nil {
			return err
		}
		for len(packets) > 0 {
			count := 1
			for count < len(packets) && packets[count].Path == packets[0].Path {
				count++
			}
			totalDrops := packets[count-1].Drops
			handle(packets[:count], totalDrops-reportedDrops)
			reportedDrops = totalDrops
			packets = packets[count:]
		}
	}
}

// maintain forgets idle clients, and looks up the server's name again for new ones.
func (r *Relay) maintain(ctx context.Context, fail func(error)) {
	tick := time.NewTicker(min(maintainInterval, r.config.Idle/2))
	defer tick.Stop()
	for {
		select {
		case now := <-tick.C:
			r.expireClients(now)
			r.resolve(ctx, fail)
		case <-ctx.Done():
			return
		}
	}
}

// warn must be called with r.mu held.
func (r *Relay) warn(err error) {
	if r.config.Warn != nil && time.Since(r.lastWarning) > warnInterval {
		r.lastWarning = time.Now()
		r.config.Warn(err)
	}
}

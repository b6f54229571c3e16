// Package relay is a lossy link for any UDP traffic, in user space.
package relay

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// Config describes a relay.
type Config struct {
	To            udp.Address
	Forward, Back Impairments
	Seed          uint64
	MaxClients    int
	// Idle is how long a client may be quiet before it is forgotten.
	Idle    time.Duration
	Offload bool
	// Warn is told of trouble, at most once a second.
	Warn func(error)
}

// client has a socket of its own toward the server, so that replies find their way.
type client struct {
	upstream exit
	active   atomic.Int64 // Unix nanoseconds
}

// Relay passes datagrams between any number of clients and one server.
type Relay struct {
	config        Config
	front         *udp.Socket
	forward, back *lane
	target        atomic.Pointer[netip.AddrPort]
	running       sync.WaitGroup

	mu      sync.Mutex
	clients map[udp.Path]*client
	counts  result.Relay
	warned  time.Time
}

// New takes over a listening socket.
func New(socket net.PacketConn, c Config) *Relay {
	return &Relay{
		config: c, front: udp.New(socket, c.Offload), clients: map[udp.Path]*client{},
		forward: newLane(newStages(c.Forward, c.Seed, "forward")), back: newLane(newStages(c.Back, c.Seed, "back")),
	}
}

// Counts returns what has become of the packets so far.
func (r *Relay) Counts() result.Relay {
	r.mu.Lock()
	counts := r.counts
	r.mu.Unlock()
	counts.Forward, counts.Back = r.forward.traffic(), r.back.traffic()
	return counts
}

// Run relays until ctx ends, and closes the socket.
func (r *Relay) Run(parent context.Context) error {
	ctx, cancel := context.WithCancelCause(parent)
	r.resolve(ctx, cancel)
	context.AfterFunc(ctx, func() { _ = r.front.Close() })
	r.running.Go(func() { r.forward.run(ctx) })
	r.running.Go(func() { r.back.run(ctx) })
	r.running.Go(func() { r.maintain(ctx, cancel) })
	cancel(pump(r.front, r.fromClient))
	r.expire(func(*client) bool { return true })
	r.running.Wait()
	if parent.Err() != nil {
		return nil
	}
	return context.Cause(ctx)
}

// pump passes on each stretch of packets from one address, until the socket fails.
func pump(socket *udp.Socket, take func(packets []udp.Packet, dropped uint64)) error {
	var drops uint64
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
			take(packets[:count], packets[count-1].Drops-drops)
			drops, packets = packets[count-1].Drops, packets[count:]
		}
	}
}

func (r *Relay) fromClient(packets []udp.Packet, dropped uint64) {
	r.mu.Lock()
	c, err := r.find(packets[0].Path)
	if err != nil {
		r.counts.TurnedAway += uint64(len(packets))
		r.warn(fmt.Errorf("turned %v away: %w", packets[0].Path.Remote, err))
		r.mu.Unlock()
		return
	}
	c.active.Store(time.Now().UnixNano())
	r.mu.Unlock()
	r.forward.carry(packets, c.upstream, dropped)
}

// warn needs r.mu.
func (r *Relay) warn(err error) {
	if r.config.Warn != nil && time.Since(r.warned) > time.Second {
		r.warned = time.Now()
		r.config.Warn(err)
	}
}

// find needs r.mu.
func (r *Relay) find(from udp.Path) (*client, error) {
	if c := r.clients[from]; c != nil {
		return c, nil
	}
	target := r.target.Load()
	if target == nil {
		return nil, fmt.Errorf("%s does not resolve yet", r.config.To.Host)
	} else if len(r.clients) >= r.config.MaxClients {
		return nil, fmt.Errorf("the relay is at its limit of %d clients (--max-clients)", r.config.MaxClients)
	}
	socket, err := udp.Listen(udp.Network(*target), ":0")
	if err != nil {
		return nil, err
	}
	c := &client{upstream: exit{udp.New(socket, r.config.Offload), udp.Path{Remote: *target}}}
	r.clients[from] = c
	r.counts.Clients++
	r.running.Go(func() { r.fromServer(c, exit{r.front, from}) })
	return c, nil
}

func (r *Relay) fromServer(c *client, home exit) {
	server := c.upstream.path.Remote
	_ = pump(c.upstream.socket, func(packets []udp.Packet, dropped uint64) {
		if from := packets[0].Path.Remote; from.Port() == server.Port() && from.Addr().WithZone("") == server.Addr().WithZone("") {
			c.active.Store(time.Now().UnixNano())
			r.back.carry(packets, home, dropped)
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.counts.Strangers += uint64(len(packets))
	})
}

func (r *Relay) expire(gone func(*client) bool) (count uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for from, c := range r.clients {
		if gone(c) {
			_ = c.upstream.socket.Close()
			delete(r.clients, from)
			count++
		}
	}
	return count
}

// maintain forgets idle clients, and follows the server's name for new ones.
func (r *Relay) maintain(ctx context.Context, fail func(error)) {
	c := r.config
	idle := c.Idle + c.Forward.Delay + c.Forward.Jitter + c.Back.Delay + c.Back.Jitter
	tick := time.NewTicker(min(time.Second, c.Idle/2))
	defer tick.Stop()
	for {
		select {
		case now := <-tick.C:
			expired := r.expire(func(c *client) bool { return now.Sub(time.Unix(0, c.active.Load())) > idle })
			r.mu.Lock()
			r.counts.Expired += expired
			r.mu.Unlock()
			r.resolve(ctx, fail)
		case <-ctx.Done():
			return
		}
	}
}

// resolve prefers IPv4, since a relay cannot tell which family the server listens on.
func (r *Relay) resolve(ctx context.Context, fail func(error)) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	targets, err := r.config.To.Resolve(ctx, nil)
	if err != nil {
		if r.mu.Lock(); r.target.Load() == nil {
			r.warn(fmt.Errorf("waiting for the server's name: %w", err))
		}
		r.mu.Unlock()
		return
	}
	target := targets[max(0, slices.IndexFunc(targets, func(t netip.AddrPort) bool { return t.Addr().Is4() }))]
	if target.Addr().IsUnspecified() {
		target = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), target.Port())
	}
	own, _ := netip.ParseAddrPort(r.front.LocalAddr().String())
	if own == target || own.Port() == target.Port() && own.Addr().IsUnspecified() && target.Addr().IsLoopback() {
		fail(errors.New("the relay would send to itself: --listen and --to must differ"))
	}
	r.target.Store(&target)
}

package relay

import (
	"fmt"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// awaitsReplyFor is how long a quiet client may still expect a reply. A resolver of names waits as long.
const awaitsReplyFor = 5 * time.Second

// client has a socket of its own toward the server, which tells whose each reply is.
type client struct {
	socket *udp.Socket
	// server has the port from which the latest reply came, since a TFTP server goes on at a new one.
	server     atomic.Pointer[netip.AddrPort]
	joined     time.Time
	lastActive atomic.Int64 // the time since then, which no step of the wall clock changes
}

func (c *client) markActive() { c.lastActive.Store(int64(time.Since(c.joined))) }

func (c *client) quietFor(now time.Time) time.Duration {
	return now.Sub(c.joined) - time.Duration(c.lastActive.Load())
}

// fromClient forwards packets that all came from one client.
func (r *Relay) fromClient(packets []udp.Packet, socketDrops uint64) {
	r.startClocks(packets[0].Arrived)
	from := packets[0].Path
	r.mu.Lock()
	c, err := r.findOrAddClient(from)
	if err != nil {
		r.counts.TurnedAway += uint64(len(packets))
		r.warn(fmt.Errorf("turned %v away: %w", from.Remote, err))
		r.mu.Unlock()
		r.forward.carry(nil, destination{}, socketDrops)
		return
	}
	c.markActive()
	r.mu.Unlock()
	upstream := destination{socket: c.socket, path: udp.Path{Remote: *c.server.Load()}}
	r.forward.carry(packets, upstream, socketDrops)
}

// findOrAddClient must be called with r.mu held.
func (r *Relay) findOrAddClient(from udp.Path) (*client, error) {
	if c := r.clients[from]; c != nil {
		return c, nil
	}
	target := r.target.Load()
	if target == nil {
		return nil, fmt.Errorf("%s does not resolve yet", r.config.To.Host)
	}
	if len(r.clients) >= r.config.MaxClients {
		r.evictQuietest()
	}
	socket, err := udp.Listen(udp.Network(*target), ":0")
	if err != nil {
		return nil, err
	}
	c := &client{socket: udp.New(socket, r.config.Offload), joined: time.Now()}
	c.server.Store(target)
	r.clients[from] = c
	r.counts.Clients++
	r.running.Go(func() { r.relayReplies(c, destination{socket: r.listener, path: from}) })
	return c, nil
}

// evictQuietest must be called with r.mu held.
func (r *Relay) evictQuietest() {
	now := time.Now()
	var quietest udp.Path
	longest := -never
	for from, c := range r.clients {
		if quiet := c.quietFor(now); quiet > longest {
			quietest, longest = from, quiet
		}
	}
	r.dropClient(quietest)
	r.counts.Evicted++
	if longest < awaitsReplyFor {
		r.warn(fmt.Errorf("forgot %v, which was quiet for only %v: %w of %d clients",
			quietest.Remote, longest.Round(time.Millisecond), ErrClientLimit, r.config.MaxClients))
	}
}

// relayReplies passes the packets from the server's address back to a client, until the client is dropped.
func (r *Relay) relayReplies(c *client, downstream destination) {
	_ = readLoop(c.socket, func(packets []udp.Packet, socketDrops uint64) {
		server, from := *c.server.Load(), packets[0].Path.Remote
		if from.Addr().WithZone("") != server.Addr().WithZone("") {
			r.countStranger(from, len(packets))
			r.back.carry(nil, downstream, socketDrops)
			return
		}
		if from.Port() != server.Port() {
			c.server.Store(new(netip.AddrPortFrom(server.Addr(), from.Port())))
		}
		c.markActive()
		r.back.carry(packets, downstream, socketDrops)
	})
}

func (r *Relay) countStranger(from netip.AddrPort, packets int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.counts.Strangers += uint64(packets)
	r.warn(fmt.Errorf("dropped a reply from %v, which is not the server's address", from))
}

// expireClients drops the clients that have been quiet for Config.Idle plus the relay's own round trip.
func (r *Relay) expireClients(now time.Time) {
	limit := r.config.Idle + r.forward.longestDelay() + r.back.longestDelay()
	expired := r.dropClients(func(c *client) bool { return c.quietFor(now) > limit })
	r.mu.Lock()
	defer r.mu.Unlock()
	r.counts.Expired += expired
}

// dropClients closes and forgets the clients that match, and returns their number.
func (r *Relay) dropClients(matches func(*client) bool) (count uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for from, c := range r.clients {
		if matches(c) {
			r.dropClient(from)
			count++
		}
	}
	return count
}

// dropClient must be called with r.mu held.
func (r *Relay) dropClient(from udp.Path) {
	_ = r.clients[from].socket.Close()
	delete(r.clients, from)
}

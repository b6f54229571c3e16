package relay

import (
	"fmt"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// client has a socket of its own toward the server, which tells whose each reply is.
type client struct {
	upstream   destination
	joined     time.Time
	lastActive atomic.Int64 // the time since then, which no step of the wall clock changes
}

func (c *client) markActive() { c.lastActive.Store(int64(time.Since(c.joined))) }

func (c *client) quietFor(now time.Time) time.Duration {
	return now.Sub(c.joined) - time.Duration(c.lastActive.Load())
}

// fromClient forwards packets that all came from one client.
func (r *Relay) fromClient(packets []udp.Packet, socketDrops uint64) {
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
	r.forward.carry(packets, c.upstream, socketDrops)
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
		return nil, fmt.Errorf("%w of %d clients", ErrClientLimit, r.config.MaxClients)
	}
	socket, err := udp.Listen(udp.Network(*target), ":0")
	if err != nil {
		return nil, err
	}
	upstream := destination{socket: udp.New(socket, r.config.Offload), path: udp.Path{Remote: *target}}
	c := &client{upstream: upstream, joined: time.Now()}
	r.clients[from] = c
	r.counts.Clients++
	r.running.Go(func() { r.relayReplies(c, destination{socket: r.listener, path: from}) })
	return c, nil
}

// relayReplies passes the server's packets back to a client, until the client is dropped.
func (r *Relay) relayReplies(c *client, downstream destination) {
	_ = readLoop(c.upstream.socket, func(packets []udp.Packet, socketDrops uint64) {
		if !equalIgnoringZone(packets[0].Path.Remote, c.upstream.path.Remote) {
			r.mu.Lock()
			r.counts.Strangers += uint64(len(packets))
			r.mu.Unlock()
			r.back.carry(nil, downstream, socketDrops)
			return
		}
		c.markActive()
		r.back.carry(packets, downstream, socketDrops)
	})
}

func equalIgnoringZone(a, b netip.AddrPort) bool {
	return a.Port() == b.Port() && a.Addr().WithZone("") == b.Addr().WithZone("")
}

// expireClients drops the clients that have been quiet for Config.Idle plus the relay's own round trip.
func (r *Relay) expireClients(now time.Time) {
	forward, back := r.config.Forward, r.config.Back
	limit := r.config.Idle + forward.Delay + forward.Jitter + back.Delay + back.Jitter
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
			_ = c.upstream.socket.Close()
			delete(r.clients, from)
			count++
		}
	}
	return count
}

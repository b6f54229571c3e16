package relay

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// resolveTimeout bounds how long a silent name server holds up the start and the expiry of clients.
const resolveTimeout = 2 * time.Second

// resolve sets the server's address for new clients. If the look-up fails, the
// last address stays. It calls fail with ErrLoop if the address is the relay's own.
func (r *Relay) resolve(ctx context.Context, fail func(error)) {
	ctx, cancel := context.WithTimeout(ctx, resolveTimeout)
	defer cancel()
	addresses, err := r.config.To.Resolve(ctx, nil)
	if err != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.target.Load() == nil {
			r.warn(fmt.Errorf("waiting for the server's name: %w", err))
		}
		return
	}
	target := chooseTarget(addresses)
	if r.listensOn(target) {
		fail(ErrLoop)
	}
	r.target.Store(&target)
}

// chooseTarget prefers IPv4, since a relay cannot tell which family the server
// listens on. A wildcard address stands for this host.
func chooseTarget(addresses []netip.AddrPort) netip.AddrPort {
	target := addresses[0]
	if i := slices.IndexFunc(addresses, func(a netip.AddrPort) bool { return a.Addr().Is4() }); i >= 0 {
		target = addresses[i]
	}
	if target.Addr().IsUnspecified() {
		loopback := netip.AddrFrom4([4]byte{127, 0, 0, 1})
		return netip.AddrPortFrom(loopback, target.Port())
	}
	return target
}

func (r *Relay) listensOn(address netip.AddrPort) bool {
	own, _ := netip.ParseAddrPort(r.listener.LocalAddr().String())
	wildcardCoversIt := own.Addr().IsUnspecified() && address.Addr().IsLoopback() && own.Port() == address.Port()
	return own == address || wildcardCoversIt
}

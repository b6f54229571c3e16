package link

import (
	"errors"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// holderCheck is how often a connection that waits for the one run looks at its holder.
const holderCheck = 50 * time.Millisecond

// Once serves a listener's one run. A dialler that does not get the listener's Hello in time gives its
// connection up and dials again, so a connection on which it never went on does not count as that run.
// The zero value is ready, and is safe for concurrent use.
type Once struct {
	mu     sync.Mutex
	holder *Conn
	spent  bool
}

// Do calls run, or refuse if another connection is or was the one run. It reports whether this one was.
func (o *Once) Do(conn *Conn, run func() error, refuse func()) (wasTheRun bool, err error) {
	if !o.take(conn) {
		refuse()
		return false, nil
	}
	err = run()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.holder = nil
	o.spent = !errors.Is(err, failure.ErrGivenUp)
	return o.spent, err
}

// take waits until it is clear whether the holder's dialler goes on.
func (o *Once) take(conn *Conn) bool {
	for {
		holder, spent := o.takeIfFree(conn)
		switch {
		case spent:
			return false
		case holder == conn:
			return true
		case holder.peerWentOn():
			return false
		case holder.Silence() >= handshakeTime:
			_ = holder.Close(failure.ErrGivenUp)
		}
		select {
		case <-time.After(holderCheck):
		case <-conn.quic.Context().Done():
			return false
		}
	}
}

func (o *Once) takeIfFree(conn *Conn) (holder *Conn, spent bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.holder == nil && !o.spent {
		o.holder = conn
	}
	return o.holder, o.spent
}

// peerWentOn reports whether the peer has sent a control message after its Hello, or a datagram other than a probe.
func (c *Conn) peerWentOn() bool {
	c.inbox.mu.Lock()
	defer c.inbox.mu.Unlock()
	return c.inbox.arrived > 0 || c.spoke.Load()
}

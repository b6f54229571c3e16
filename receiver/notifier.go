package receiver

import (
	"net/netip"
	"sync/atomic"
	"time"
)

const (
	// maxWaitingRefusals bounds the memory that strangers can take while Config.Refused is slow.
	maxWaitingRefusals = 4096
	// notifierGrace is how long Serve waits at its end for the calls that are still due.
	notifierGrace = 250 * time.Millisecond
)

type refusal struct {
	from  netip.AddrPort
	cause error
}

// notifier calls Config.Refused and Config.Stray from a goroutine of its own.
// Anyone can cause these calls, so neither the socket nor a handshake may wait for them.
type notifier struct {
	config    Config
	refusals  chan refusal
	strays    atomic.Uint64 // not yet reported
	newStrays chan struct{}
	closing   chan struct{}
	done      chan struct{}
	abandoned atomic.Bool
}

func startNotifier(c Config) *notifier {
	n := &notifier{
		config:    c,
		refusals:  make(chan refusal, maxWaitingRefusals),
		newStrays: make(chan struct{}, 1),
		closing:   make(chan struct{}),
		done:      make(chan struct{}),
	}
	go n.run()
	return n
}

func (n *notifier) refused(from netip.AddrPort, cause error) {
	select {
	case n.refusals <- refusal{from, cause}:
	default:
	}
}

func (n *notifier) stray(count uint64) {
	n.strays.Add(count)
	select {
	case n.newStrays <- struct{}{}:
	default:
	}
}

func (n *notifier) run() {
	defer close(n.done)
	for {
		select {
		case r := <-n.refusals:
			n.reportRefusal(r)
		case <-n.newStrays:
			n.reportStrays()
		case <-n.closing:
			for range len(n.refusals) {
				n.reportRefusal(<-n.refusals)
			}
			n.reportStrays()
			return
		}
	}
}

func (n *notifier) reportRefusal(r refusal) {
	if n.config.Refused != nil && !n.abandoned.Load() {
		n.config.Refused(r.from, r.cause)
	}
}

func (n *notifier) reportStrays() {
	count := n.strays.Swap(0)
	if count > 0 && n.config.Stray != nil && !n.abandoned.Load() {
		n.config.Stray(count)
	}
}

// close makes the calls that are due, as far as the grace allows. None begins after it.
func (n *notifier) close() {
	close(n.closing)
	select {
	case <-n.done:
	case <-time.After(notifierGrace):
		n.abandoned.Store(true)
	}
}

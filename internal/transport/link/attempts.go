package link

import (
	"sync"
	"time"
)

const (
	// An attempt has fallen silent after patience and so many round trips without a packet.
	// The patience is what a link of 9.6 kbit/s takes to carry the first flight.
	patience           = 2 * time.Second
	patienceRoundTrips = 3

	bitsPerByte = 8
)

// attempts is what the handshakes of one dial share.
type attempts struct {
	limit, blind *budget

	mu      sync.Mutex
	began   map[*quicPort]time.Time // of the handshakes under way
	untried bool                    // whether the name has an address that no attempt has had
}

// newAttempts takes a limit in bits a second, or zero.
func newAttempts(rate float64) *attempts {
	return &attempts{
		limit: newBudget(rate/bitsPerByte, firstFlight),
		blind: newBudget(blindRate, blindBurst),
		began: map[*quicPort]time.Time{},
	}
}

// join adds a port that has sent nothing yet.
func (a *attempts) join(p *quicPort, untried bool) {
	p.mu.Lock()
	p.limit = a.limit
	p.blind = a.blind
	p.mu.Unlock()
	a.mu.Lock()
	defer a.mu.Unlock()
	a.began[p] = time.Now()
	a.untried = untried
}

func (a *attempts) leave(p *quicPort) {
	a.mu.Lock()
	defer a.mu.Unlock()
	delete(a.began, p)
}

// wantAnother reports whether every attempt has fallen silent, and the budgets allow a first flight.
// An untried address need not wait for attempts that have never been answered.
func (a *attempts) wantAnother() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	for p, began := range a.began {
		alive, heard := p.lively()
		if alive || !heard && !a.untried && time.Since(began) < patience {
			return false
		}
	}
	return a.limit.wait(firstFlight) == 0 && (a.untried || a.blind.wait(firstFlight) == 0)
}

// lively reports whether a sender's port has heard from the receiver lately, and whether at all.
func (p *quicPort) lively() (lately, ever bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, r := range p.routes {
		lately = time.Since(r.lastHeard) < patience+patienceRoundTrips*r.fullRoundTrip
		ever = !r.lastHeard.IsZero()
	}
	return lately, ever
}

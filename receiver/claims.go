package receiver

import (
	"sync"
	"time"
)

const (
	// A sender polls five times a second, so one that is silent for deadSilence has most likely gone.
	deadSilence = time.Second
	// claimCheck is how often a run that waits for a stage looks at its holder.
	claimCheck = 50 * time.Millisecond
)

// holder is the connection of a run that has a stage.
type holder interface {
	Silence() time.Duration
	Abandon()
}

// claims says which run has which stage, so that a sender that is started again need not wait out
// the timeout of its own dead run. The zero value is ready, and its methods are safe for concurrent use.
type claims struct {
	mu      sync.Mutex
	holders map[string]holder
}

// claim takes a stage for a run, from a holder that has fallen silent if need be.
// It reports false if the holder is heard meanwhile, or if stop closes.
func (c *claims) claim(stage string, run holder, stop <-chan struct{}) bool {
	for began := time.Now(); ; {
		other := c.claimIfFree(stage, run)
		switch {
		case other == nil:
			return true
		case other.Silence() < time.Since(began):
			return false
		case other.Silence() >= deadSilence:
			other.Abandon()
		}
		select {
		case <-time.After(claimCheck):
		case <-stop:
			return false
		}
	}
}

// claimIfFree returns the other holder, if there is one.
func (c *claims) claimIfFree(stage string, run holder) holder {
	c.mu.Lock()
	defer c.mu.Unlock()
	if other := c.holders[stage]; other != nil {
		return other
	}
	if c.holders == nil {
		c.holders = map[string]holder{}
	}
	c.holders[stage] = run
	return nil
}

func (c *claims) release(stage string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.holders, stage)
}

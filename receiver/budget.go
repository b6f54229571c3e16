package receiver

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/link"
)

// runOverhead is what a run takes besides its messages.
const runOverhead = 2*link.InboxSize + 1<<20

// budget shares the receiver's limits among its runs.
type budget struct {
	maxRuns int
	total   int64
	runs    atomic.Int64

	mu   sync.Mutex
	used int64
}

// enter claims a place for a run. The caller must leave, unless it fails.
func (b *budget) enter() error {
	if b.runs.Add(1) > int64(b.maxRuns) {
		b.leave(0)
		return fmt.Errorf("the receiver is at its limit of %d runs at once (--max-runs)", b.maxRuns)
	}
	return nil
}

// reserve grants up to wanted messages in flight, and returns the bytes to give
// back. A run gets a sixteenth of what is free, or one message if that is more.
func (b *budget) reserve(fixed, footprint int64, wanted int) (granted int, bytes int64, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	free := b.total - b.used
	granted = int(min(max(free/16/footprint, 1), int64(wanted)))
	if bytes = fixed + int64(granted)*footprint; bytes > free {
		return 0, 0, fmt.Errorf("the run needs %s, but %s of the receiver's memory limit of %s (--memory) is free: try a smaller k or symbol size",
			text.Bytes(bytes), text.Bytes(free), text.Bytes(b.total))
	}
	b.used += bytes
	return granted, bytes, nil
}

// leave gives back a place, and the bytes that were reserved for it.
func (b *budget) leave(bytes int64) {
	b.runs.Add(-1)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used -= bytes
}

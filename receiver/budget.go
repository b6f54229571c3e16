package receiver

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
)

const (
	// connectionOverhead allows for a connection's QUIC state, replay windows and send buffer.
	connectionOverhead = 1 << 20
	// runOverhead is what a run takes besides its messages: its connection, with both buffers of the inbox.
	runOverhead = connectionOverhead + 2*link.InboxSize
	// fileOverhead allows for what is kept of each file until the end: copies of its name, its digests and its handle.
	fileOverhead = 2 << 10
	// An entry of a streamed list takes listedOverhead, and nameCopies of its name.
	listedOverhead = 1 << 10
	nameCopies     = 4
	// memoryShares divides the free memory. A run's messages get one share, which leaves room for later runs.
	memoryShares = 8
)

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
		reason := fmt.Sprintf("the receiver is at its limit of %d runs at once", b.maxRuns)
		return failure.New(reason, failure.ErrRunLimit)
	}
	return nil
}

// reserve grants up to wanted messages in flight, and returns the bytes to give
// back. A run gets one share of what is free, or one message if that is more.
func (b *budget) reserve(fixed, ofFiles, perMessage int64, wanted int) (granted int, bytes int64, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	free := b.total - b.used
	affordable := max(free/memoryShares/perMessage, 1)
	granted = int(min(affordable, int64(wanted)))
	bytes = fixed + ofFiles + int64(granted)*perMessage
	if bytes > free {
		advice := "try a smaller k or symbol size"
		if 2*ofFiles > bytes {
			advice = "send fewer files at once"
		}
		reason := fmt.Sprintf("the run needs %s, but %s of the receiver's memory limit of %s is free: %s",
			text.Bytes(bytes), text.Bytes(free), text.Bytes(b.total), advice)
		return 0, 0, failure.New(reason, failure.ErrMemoryLimit)
	}
	b.used += bytes
	return granted, bytes, nil
}

// leave gives back a place, and the bytes that were reserved for it.
func (b *budget) leave(bytes int64) {
	b.runs.Add(-1)
	b.giveBack(bytes)
}

func (b *budget) giveBack(bytes int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.used -= bytes
}

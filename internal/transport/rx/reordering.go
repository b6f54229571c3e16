package rx

import (
	"sort"
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
)

const (
	// The wait for a missing datagram starts at the round trip over
	// firstWaitDivisor, from minFirstWait to maxFirstWait.
	firstWaitDivisor = 4
	minFirstWait     = time.Millisecond
	maxFirstWait     = 25 * time.Millisecond
	// maxWait bounds what reordering can raise it to.
	maxWait = 250 * time.Millisecond
	// For learningTime after the first gap, nothing is known of the reordering, so the wait is learningWait.
	learningTime = 300 * time.Millisecond
	learningWait = 50 * time.Millisecond
	// A path that has left orderlyGaps gaps and never filled one keeps order, so the wait falls to minFirstWait.
	orderlyGaps = 32
	// maxGaps is how many gaps are remembered, to time the datagrams that fill them.
	maxGaps = 4096
)

// gap is a jump in the datagram counter.
type gap struct {
	end uint64 // the counter that was jumped to
	at  time.Duration
}

// reordering watches the datagram counter, and learns how long a missing datagram
// may take to turn up. On a path that keeps order and loses nothing, no answer waits.
type reordering struct {
	expected      uint64 // one more than the highest counter
	received      uint64
	gaps          fifo.Queue[gap]
	wait          time.Duration
	learningUntil time.Duration
	reordered     bool
}

func newReordering(roundTrip time.Duration) reordering {
	return reordering{wait: min(max(roundTrip/firstWaitDivisor, minFirstWait), maxFirstWait)}
}

func (r *reordering) observe(now time.Duration, counter uint64) {
	r.received++
	if counter < r.expected {
		r.observeReordered(now, counter)
		return
	}
	if counter > r.expected {
		r.addGap(now, counter)
	}
	r.expected = counter + 1
}

func (r *reordering) addGap(now time.Duration, end uint64) {
	if r.gaps.Len() == maxGaps {
		r.gaps.Pop()
	}
	if r.gaps.Len() == 0 {
		r.learningUntil = now + learningTime
	}
	r.gaps.Push(gap{end, now})
}

// observeReordered raises the wait to 1.5 times the time for which this datagram was missing.
func (r *reordering) observeReordered(now time.Duration, counter uint64) {
	r.reordered = true
	i := sort.Search(r.gaps.Len(), func(i int) bool { return r.gaps.At(i).end > counter })
	if i == r.gaps.Len() {
		return
	}
	missingFor := now - r.gaps.At(i).at
	r.wait = min(max(r.wait, missingFor+missingFor/2), maxWait)
}

// deadline returns when whatever is missing now can be taken for lost.
func (r *reordering) deadline() time.Duration {
	if r.received >= r.expected {
		return 0
	}
	latest := r.gaps.At(r.gaps.Len() - 1).at
	whileLearning := min(latest+learningWait, r.learningUntil)
	if !r.reordered && r.gaps.Len() >= orderlyGaps {
		return max(latest+minFirstWait, whileLearning)
	}
	return max(latest+r.wait, whileLearning)
}

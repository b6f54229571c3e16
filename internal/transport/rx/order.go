package rx

import (
	"sort"
	"time"

	"github.com/st-rlfc/vlsf/internal/fifo"
)

const (
	longestWait = 250 * time.Millisecond
	mostGaps    = 4096
	// For a while after the first gap, nothing is known of the reordering, and the wait is generous.
	learningTime, learningWait = 300 * time.Millisecond, 50 * time.Millisecond
)

// gap is a jump in the datagram counter.
type gap struct {
	end uint64 // the counter that was jumped to
	at  time.Duration
}

// order watches the datagram counter, and learns how long a missing datagram
// may take to turn up. On a path that keeps order and loses nothing, no answer waits.
type order struct {
	expected, received uint64
	gaps               fifo.Queue[gap]
	wait               time.Duration
	learnedAt          time.Duration
}

func newOrder(roundTrip time.Duration) order {
	return order{wait: min(max(roundTrip/4, time.Millisecond), 25*time.Millisecond)}
}

func (o *order) observe(now time.Duration, counter uint64) {
	o.received++
	switch {
	case counter > o.expected:
		if o.gaps.Len() == mostGaps {
			o.gaps.Pop()
		}
		if o.gaps.Len() == 0 {
			o.learnedAt = now + learningTime
		}
		o.gaps.Push(gap{counter, now})
	case counter < o.expected:
		i := sort.Search(o.gaps.Len(), func(i int) bool { return o.gaps.At(i).end > counter })
		if i < o.gaps.Len() {
			o.wait = min(max(o.wait, (now-o.gaps.At(i).at)*3/2), longestWait)
		}
		return
	}
	o.expected = counter + 1
}

// settled returns when whatever is missing now can be taken for lost.
func (o *order) settled() time.Duration {
	if o.received >= o.expected {
		return 0
	}
	latest := o.gaps.At(o.gaps.Len() - 1).at
	return max(latest+o.wait, min(latest+learningWait, o.learnedAt))
}

// Package evidence counts what a receiver sees of the code and of the path, so that
// the two can be judged apart. The receiver and the simulator share it.
package evidence

import (
	"math/bits"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
)

// MaxDeficit is the largest deficit with a count of its own. Larger ones share it:
// from there on a parity is redundant with a chance of at most 2^−64.
const MaxDeficit = 64

// Trials counts how often something was tried, and how often it failed.
type Trials struct{ Count, Failed uint64 }

func (t *Trials) add(more Trials) {
	t.Count += more.Count
	t.Failed += more.Failed
}

// Counts is the evidence of one run. A message's opening is its first k symbols,
// or those up to its last decoding time if that is earlier. It is always sent whole.
type Counts struct {
	// Gains[d−1] counts the random parities that arrived when the rank was d short
	// of k. Those that did not raise it failed.
	Gains []Trials
	// Erased[e] counts the messages that lost e symbols of their opening.
	Erased []uint64
	// Parities counts the symbols after the opening, and those that were erased failed.
	// FirstParities counts only the first of them, after an opening with an erasure.
	Parities, FirstParities Trials
}

// Opening returns the length of a message's opening.
func Opening(k int, s erasure.Schedule) int {
	if len(s.Times) == 0 {
		return k
	}
	return min(k, s.Times[len(s.Times)-1])
}

// Clone returns a copy that shares nothing with c.
func Clone(c Counts) *Counts {
	c.Gains = slices.Clone(c.Gains)
	c.Erased = slices.Clone(c.Erased)
	return &c
}

// Add adds more counts of the same run to c.
func Add(c *Counts, more Counts) {
	for d, gains := range more.Gains {
		c.Gains[d].add(gains)
	}
	for e, messages := range more.Erased {
		c.Erased[e] += messages
	}
	c.Parities.add(more.Parities)
	c.FirstParities.add(more.FirstParities)
}

// Fits reports whether counts from a peer can be those of a code and a schedule.
func Fits(c Counts, k int, s erasure.Schedule) bool {
	impossible := func(t Trials) bool { return t.Failed > t.Count }
	return len(c.Gains) == min(k, MaxDeficit) && len(c.Erased) == Opening(k, s)+1 &&
		!slices.ContainsFunc(c.Gains, impossible) && !impossible(c.Parities) && !impossible(c.FirstParities)
}

// Counter gathers Counts.
type Counter struct {
	Counts
	k, opening int
	fixed      int // symbols whose vector is not random
}

// NewCounter returns a counter at zero.
func NewCounter(code erasure.Code, s erasure.Schedule) Counter {
	opening := Opening(code.K, s)
	return Counter{
		Counts:  Counts{Gains: make([]Trials, min(code.K, MaxDeficit)), Erased: make([]uint64, opening+1)},
		k:       code.K,
		opening: opening,
		fixed:   code.Sources() + len(code.Parities),
	}
}

// Reset returns to zero.
func (c *Counter) Reset() {
	clear(c.Gains)
	clear(c.Erased)
	c.Parities = Trials{}
	c.FirstParities = Trials{}
}

// Arrived counts symbol n, which found the decoder at a rank.
func (c *Counter) Arrived(n, rank int, raised bool) {
	if n <= c.fixed || rank == c.k {
		return
	}
	gains := &c.Gains[min(c.k-rank, MaxDeficit)-1]
	var failed uint64 // Adding it takes no branch, which the processor could not predict.
	if !raised {
		failed = 1
	}
	gains.add(Trials{Count: 1, Failed: failed})
}

// Sent counts up to 64 symbols of a message from symbol first on, which must follow
// those counted before. Bit i of erased stands for symbol first + i. The caller
// keeps inOpening for the message, from 0.
func (c *Counter) Sent(inOpening *int, first, count int, erased uint64) {
	if early := min(count, c.opening-first+1); early > 0 {
		*inOpening += bits.OnesCount64(erased & (1<<early - 1))
		first += early
		count -= early
		erased >>= early
		if first > c.opening {
			c.Erased[*inOpening]++
		}
	}
	if count == 0 {
		return
	}
	c.Parities.add(Trials{Count: uint64(count), Failed: uint64(bits.OnesCount64(erased))})
	if first == c.opening+1 && *inOpening > 0 {
		c.FirstParities.add(Trials{Count: 1, Failed: erased & 1})
	}
}

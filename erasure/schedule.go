package erasure

import (
	"fmt"
	"slices"
)

// Limits of a Schedule.
const (
	// MaxTime is the largest symbol number, and so the latest decoding time.
	MaxTime = 1<<24 - 1
	// MaxTimes is the most decoding times that a schedule may list.
	MaxTimes = 4096
	// MaxEpsilon is the largest probability of early termination.
	MaxEpsilon = 0.999
)

// Schedule says when a message may stop. The zero value is the zero-error
// scheme, in which every n from k on is a decoding time.
type Schedule struct {
	// Times, if set, are the only decoding times, in increasing order. A message
	// that is short of rank at the last of them is given up.
	Times []int
	// Epsilon is the probability that a message stops at τ = 0 and fails.
	Epsilon float64
}

// Validate reports why s is not a usable schedule, or nil.
func (s Schedule) Validate() error {
	if !(s.Epsilon >= 0 && s.Epsilon <= MaxEpsilon) {
		return fmt.Errorf("epsilon is %v, but must be from 0 to %v", s.Epsilon, MaxEpsilon)
	}
	if len(s.Times) > MaxTimes {
		return fmt.Errorf("there are %d decoding times, but the limit is %d", len(s.Times), MaxTimes)
	}
	for i, n := range s.Times {
		if n < 1 || n > MaxTime {
			return fmt.Errorf("decoding time %d is not from 1 to %d", n, MaxTime)
		}
		if i > 0 && n <= s.Times[i-1] {
			return fmt.Errorf("decoding times must increase, as in 16,21,28, but %d follows %d", n, s.Times[i-1])
		}
	}
	return nil
}

// After returns the first decoding time after n for messages of k symbols, or
// 0 if there is none.
func (s Schedule) After(k, n int) int {
	if len(s.Times) == 0 {
		return max(k, n+1)
	}
	if i := s.Count(k, n); i < len(s.Times) {
		return s.Times[i]
	}
	return 0
}

// Count returns the number of decoding times up to n for messages of k symbols,
// which is the number of feedback bits of a message that stops at n.
func (s Schedule) Count(k, n int) int {
	if len(s.Times) == 0 {
		return max(0, n-k+1)
	}
	i, _ := slices.BinarySearch(s.Times, n+1)
	return i
}

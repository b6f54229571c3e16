package tx

import (
	"slices"
	"time"
)

const (
	// timerSlack is how late a timer may fire without costing throughput. It is
	// also the longest burst that follows a stall, unless the clock is coarser.
	timerSlack = 2 * time.Millisecond
	// minSlack is just over a tick, which a timer needs to keep up a pace.
	minSlack = tick + tick/8
	// burstDatagrams is the burst that a fixed pace aims to stay within, so that it fits a short queue.
	burstDatagrams = 10
	// Of the latest timedWaits, all but the stalledWaits that ended latest count as the clock's doing.
	timedWaits, stalledWaits = 16, 3
	// maxSlack is two of the coarsest ticks that are in use, those of 15.6 ms on Windows.
	maxSlack = 32 * time.Millisecond
)

// slack is how far the pace may catch up after a wait that ended late. It follows the clock's real tick.
type slack struct {
	least, current time.Duration
	// due is when the pace asked to be woken, or zero.
	due   time.Duration
	late  [timedWaits]time.Duration
	waits int
}

// newSlack begins with the time of burstDatagrams at a fixed pace, from minSlack to timerSlack. Without a
// fixed pace, or where that time is half a tick or less and no timer could keep it, it begins with timerSlack.
func newSlack(c Config) slack {
	least := timerSlack
	if c.Rate > 0 {
		burstTime := timeToSend(burstDatagrams*float64(c.SymbolSize+c.Overhead), c.Rate/8)
		if burstTime > tick/2 {
			least = min(max(burstTime, minSlack), timerSlack)
		}
	}
	return slack{least: least, current: least}
}

// wake notes how late a wait for the pace has ended, if one has.
func (s *slack) wake(now time.Duration) {
	if s.due == 0 || now < s.due {
		return
	}
	s.late[s.waits%timedWaits] = now - s.due
	s.due = 0
	s.waits++
	if s.waits%(stalledWaits+1) != 0 {
		return
	}
	sorted := s.late
	slices.Sort(sorted[:])
	usual := sorted[timedWaits-stalledWaits-1]
	s.current = min(max(s.least, usual+usual/8), maxSlack)
}

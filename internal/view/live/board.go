// Package live shows a receiver's runs over HTTP, and changes nothing.
package live

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/receiver"
)

// history is how many ended runs are kept.
const history = 20

type entry struct {
	id    int
	run   *receiver.Run
	ended bool
	// stored counts what a transfer has left. The run itself lets go of a long list of files.
	stored string
}

// Board follows a receiver. The zero value is ready, and its methods are safe for concurrent use.
type Board struct {
	// Refused counts senders that were turned away, and Strays datagrams of no run.
	Refused, Strays atomic.Uint64

	mu      sync.Mutex
	entries []entry // oldest first
	count   int
	past    totals // of all ended runs
}

// Started adds a run.
func (b *Board) Started(run *receiver.Run) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.count++
	b.entries = append(b.entries, entry{id: b.count, run: run})
}

// Ended moves a run into the history, and forgets the oldest there if it is full.
// The transfer is nil for a measurement.
func (b *Board) Ended(run *receiver.Run, transfer *result.Transfer) {
	var stored string
	if transfer != nil {
		stored = summary.Stored(transfer)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.past.add(run.Status())
	ended := 0
	for i := range b.entries {
		e := &b.entries[i]
		if e.run == run {
			e.ended = true
			e.stored = stored
		}
		if e.ended {
			ended++
		}
	}
	if ended > history {
		oldest := slices.IndexFunc(b.entries, func(e entry) bool { return e.ended })
		b.entries = slices.Delete(b.entries, oldest, oldest+1)
	}
}

func (b *Board) newestFirst() []entry {
	b.mu.Lock()
	defer b.mu.Unlock()
	entries := slices.Clone(b.entries)
	slices.Reverse(entries)
	return entries
}

// totals holds only counts that never fall.
type totals struct {
	active, finished, broken    uint64
	decoded, failed, wrong      uint64
	delivered, missing, late    uint64
	duplicate, rejected, tauSum uint64
}

func (t *totals) add(s receiver.Status) {
	switch {
	case !s.Ended:
		t.active++
	case s.Err == nil:
		t.finished++
	default:
		t.broken++
	}
	a := s.Account
	t.decoded += s.Messages - s.Failed - s.Wrong
	t.failed += s.Failed
	t.wrong += s.Wrong
	t.delivered += a.Delivered
	t.missing += a.Sent - a.Delivered
	t.late += a.Late
	t.duplicate += a.DuplicateDatagrams
	t.rejected += a.RejectedDatagrams
	for tau, count := range s.Histogram {
		t.tauSum += uint64(tau) * count
	}
}

func (b *Board) totals() totals {
	b.mu.Lock()
	defer b.mu.Unlock()
	t := b.past
	for _, e := range b.entries {
		if !e.ended {
			t.add(e.run.Status())
		}
	}
	return t
}

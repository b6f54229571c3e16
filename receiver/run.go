package receiver

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/stats/timeline"
	"github.com/st-rlfc/vlsf/proto"
)

// Run is one sender's run. Its fields never change, and Status is safe for concurrent use.
type Run struct {
	From  netip.AddrPort
	Began time.Time
	// Setup holds the parameters that the sender chose. If it has Reverse, this end sends the messages,
	// and the status then has no Recent or Losses, and no Evidence before the end.
	// If it has a Listing, its Files hold only the first entry.
	Setup *proto.Setup

	mu     sync.Mutex
	status Status
	recent []Step
	tally  tally.Tally
}

// Status is the state of a run at one moment.
type Status struct {
	// Histogram counts the messages that have stopped, by τ.
	Histogram map[int]uint64
	// Messages is their number. Failed ones were given up or terminated early,
	// and Wrong ones decoded to other bytes.
	Messages, Failed, Wrong uint64
	// RunningMean gives the mean τ of the first so many messages.
	RunningMean map[int]float64
	// BatchMeans gives the mean τ of each tenth of them, once there are ten.
	BatchMeans []float64
	// Evidence and Timeline may lag by a tenth of a second until the run has ended.
	// Timeline goes by the time of arrival. The caller must not change either.
	Evidence *Evidence
	Timeline []TimelineBin
	// LatestTaus has the τ of the messages that stopped last. The counts above take
	// messages in their order instead, and so wait for a long one. It lags as Timeline does.
	LatestTaus []int
	// Recent is the last symbols of one recent message.
	Recent []Step
	// Account covers the symbols up to each answered poll. Until the run has
	// finished, the receiver cannot tell why one is missing, and counts it as lost.
	Account proto.Account
	// Bytes is how much of a transfer has been written, and Resumed how much was there already.
	Bytes, Resumed uint64
	// Stored and Digests are set at its end, for the entries that are stored. After a failure those are the first
	// few, or none. If Setup.Listing is set, they are large, and are kept only while Config.Ended runs.
	Stored  []*proto.File
	Digests []*proto.Digest
	// Held lists the places of the files that the sender skipped, because they were there already.
	Held []int
	// Losses says for each symbol, in the order of sending, whether it never
	// arrived. With Config.Record, it is set while Config.Ended runs.
	Losses []bool
	// Ended is set once the run is over, and Err if it did not finish.
	Ended   bool
	Err     error
	Elapsed time.Duration
}

// Evidence counts how often a parity raised the rank, and which parts of the
// messages were erased. Package experiment turns it into verdicts.
type Evidence = evidence.Counts

// TimelineBin is a stretch of a run, with its messages, symbols and round trips.
type TimelineBin = timeline.Bin

// Status returns a copy of the run's state.
func (r *Run) Status() Status {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.status
	s.Histogram = r.tally.Histogram()
	s.RunningMean = r.tally.RunningMean()
	s.BatchMeans = r.tally.BatchMeans()
	s.Messages = r.tally.Messages
	s.Failed = r.tally.Failed
	s.Recent = slices.Clone(r.recent)
	if !s.Ended {
		s.Elapsed = time.Since(r.Began)
	}
	return s
}

func (r *Run) update(change func(*Status)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.status)
}

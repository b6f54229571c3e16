// Package timeline follows a run over time, in a bounded number of equal bins.
package timeline

import (
	"slices"
	"time"
)

const (
	// MaxBins bounds the bins. When a run outgrows them, neighbours are joined in pairs.
	MaxBins = 256
	// latestMessages is enough for the shape of a histogram, and passes in a few seconds on a slow link.
	latestMessages = 200
	// firstWidth is about the resolution of the timers that pace a run.
	firstWidth = time.Millisecond
)

// Bin is a stretch of a run.
type Bin struct {
	Start, Length time.Duration
	// Messages counts those that began in the bin and have ended, and TauSum adds up their τ.
	Messages, TauSum uint64
	// Sent and Arrived count symbols. They are fractions, because totals that
	// are known only now and then are spread evenly over the time between.
	Sent, Arrived float64
	// RoundTrips counts the samples of the round trip, and RoundTripSum adds them up.
	RoundTrips   uint64
	RoundTripSum time.Duration
}

func (b *Bin) add(other Bin) {
	b.Messages += other.Messages
	b.TauSum += other.TauSum
	b.Sent += other.Sent
	b.Arrived += other.Arrived
	b.RoundTrips += other.RoundTrips
	b.RoundTripSum += other.RoundTripSum
}

// Recorder gathers bins. Times are offsets from the start of the run. The zero value is empty.
type Recorder struct {
	bins      []Bin
	doublings int
	end       time.Duration // of the latest event

	latestTaus [latestMessages]int // a ring
	messages   uint64

	// The totals as of the latest call of Symbols.
	at            time.Duration
	sent, arrived uint64
}

func (r *Recorder) width() time.Duration { return firstWidth << r.doublings }

// bin returns the bin that holds a time, and makes room for it first.
func (r *Recorder) bin(at time.Duration) *Bin {
	at = max(at, 0)
	r.end = max(r.end, at)
	for at/r.width() >= MaxBins {
		r.joinPairs()
	}
	i := int(at / r.width())
	for len(r.bins) <= i {
		r.bins = append(r.bins, Bin{})
	}
	return &r.bins[i]
}

func (r *Recorder) joinPairs() {
	for i := 1; i < len(r.bins); i++ {
		moved := r.bins[i]
		r.bins[i] = Bin{}
		r.bins[i/2].add(moved)
	}
	r.bins = r.bins[:(len(r.bins)+1)/2]
	r.doublings++
}

// Message counts a message that began at a time, once its τ is known.
func (r *Recorder) Message(began time.Duration, tau int) {
	b := r.bin(began)
	b.Messages++
	b.TauSum += uint64(tau)
	r.latestTaus[r.messages%latestMessages] = tau
	r.messages++
}

// LatestTaus returns a new list with the τ of the messages that were counted last, in any order.
func (r *Recorder) LatestTaus() []int {
	return slices.Clone(r.latestTaus[:min(r.messages, latestMessages)])
}

// RoundTrip counts a sample of the round trip.
func (r *Recorder) RoundTrip(at, sample time.Duration) {
	b := r.bin(at)
	b.RoundTrips++
	b.RoundTripSum += sample
}

// Symbols takes the totals at a time, and spreads what is new over the time since the totals last changed.
func (r *Recorder) Symbols(at time.Duration, sent, arrived uint64) {
	news := Bin{Sent: float64(max(sent, r.sent) - r.sent), Arrived: float64(max(arrived, r.arrived) - r.arrived)}
	if news == (Bin{}) {
		return
	}
	from, to := r.at, max(at, r.at)
	r.at = to
	r.sent = max(sent, r.sent)
	r.arrived = max(arrived, r.arrived)

	last := r.bin(to)
	if from == to {
		last.add(news)
		return
	}
	for start := from; start < to; {
		end := min(start.Truncate(r.width())+r.width(), to)
		share := float64(end-start) / float64(to-from)
		r.bin(start).add(Bin{Sent: share * news.Sent, Arrived: share * news.Arrived})
		start = end
	}
}

// Bins returns a new list. The last bin ends with the latest event, and takes in
// the one before it if it would be less than half as long.
func (r *Recorder) Bins() []Bin {
	var bins []Bin
	for i, b := range r.bins {
		b.Start = time.Duration(i) * r.width()
		b.Length = min(r.width(), r.end-b.Start)
		if i > 0 && b.Length < r.width()/2 {
			bins[i-1].add(b)
			bins[i-1].Length += b.Length
			break
		}
		bins = append(bins, b)
	}
	return bins
}

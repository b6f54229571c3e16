// Package tally sums up stopping times, in the order of their messages.
package tally

import "maps"

const (
	// denseLimit is the τ below which counts are kept in a slice. That is faster
	// than a map, and takes at most 512 KiB.
	denseLimit = 1 << 16
	// The running mean is recorded each time the messages have grown by
	// 1/checkpointGrowth, which is about a dozen times in each factor of ten.
	checkpointGrowth = 5
)

// Tally keeps counts and not messages, so its memory hardly grows with their number. The zero value is empty.
type Tally struct {
	// Sum is that of τ over all messages, the failed ones included.
	Messages, Sum, Failed uint64

	dense          []uint64        // counts by τ < denseLimit
	sparse         map[int]uint64  // counts by any larger τ
	checkpoints    map[int]float64 // from n to the mean of the first n messages
	nextCheckpoint uint64
	marks          marks
}

// Add counts the next message.
func (t *Tally) Add(tau int, failed bool) {
	if tau < len(t.dense) {
		t.dense[tau]++
	} else {
		t.addBeyondSlice(tau)
	}
	t.Sum += uint64(tau)
	t.Messages++
	t.marks.note(t.Messages, t.Sum)
	if failed {
		t.Failed++
	}
	if t.Messages >= t.nextCheckpoint {
		t.checkpoints = t.RunningMean()
		t.nextCheckpoint = t.Messages + t.Messages/checkpointGrowth + 1
	}
}

func (t *Tally) addBeyondSlice(tau int) {
	if tau < denseLimit {
		t.dense = append(t.dense, make([]uint64, tau+1-len(t.dense))...)
		t.dense[tau]++
		return
	}
	if t.sparse == nil {
		t.sparse = map[int]uint64{}
	}
	t.sparse[tau]++
}

// Histogram returns a new map of the counts by τ.
func (t *Tally) Histogram() map[int]uint64 {
	histogram := map[int]uint64{}
	maps.Copy(histogram, t.sparse)
	for tau, count := range t.dense {
		if count > 0 {
			histogram[tau] = count
		}
	}
	return histogram
}

// RunningMean returns a new map from n to the mean τ of the first n messages. The
// values of n are spaced about geometrically, and the last is the number of messages.
func (t *Tally) RunningMean() map[int]float64 {
	running := map[int]float64{}
	maps.Copy(running, t.checkpoints)
	if t.Messages > 0 {
		running[int(t.Messages)] = float64(t.Sum) / float64(t.Messages)
	}
	return running
}

// Package tally sums up stopping times, in the order of their messages.
package tally

import "maps"

// dense is the τ below which counts are kept in a slice.
const dense = 1 << 16

// Tally takes the same memory however many messages it has seen. The zero value is empty.
type Tally struct {
	Messages, Sum, Failed uint64

	counts     []uint64
	rare       map[int]uint64
	running    map[int]float64
	checkpoint uint64
}

// Add counts the next message.
func (t *Tally) Add(tau int, failed bool) {
	if tau < len(t.counts) {
		t.counts[tau]++
	} else {
		t.addBeyond(tau)
	}
	t.Sum += uint64(tau)
	if t.Messages++; failed {
		t.Failed++
	}
	if t.Messages >= t.checkpoint { // about a dozen times in each factor of ten
		t.running, t.checkpoint = t.RunningMean(), t.Messages+t.Messages/5+1
	}
}

func (t *Tally) addBeyond(tau int) {
	if tau < dense {
		t.counts = append(t.counts, make([]uint64, tau+1-len(t.counts))...)
		t.counts[tau]++
		return
	}
	if t.rare == nil {
		t.rare = map[int]uint64{}
	}
	t.rare[tau]++
}

// Histogram returns a new map of the counts by τ.
func (t *Tally) Histogram() map[int]uint64 {
	histogram := map[int]uint64{}
	maps.Copy(histogram, t.rare)
	for tau, count := range t.counts {
		if count > 0 {
			histogram[tau] = count
		}
	}
	return histogram
}

// RunningMean returns a new map from some n, up to all, to the mean of the first n messages.
func (t *Tally) RunningMean() map[int]float64 {
	running := map[int]float64{}
	if maps.Copy(running, t.running); t.Messages > 0 {
		running[int(t.Messages)] = float64(t.Sum) / float64(t.Messages)
	}
	return running
}

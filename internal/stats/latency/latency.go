// Package latency sums up how long messages took, in memory that does not grow with their number.
package latency

import (
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
)

const (
	// Quantiles are right to significantDigits, and to a microsecond, up to longest.
	significantDigits = 3
	longest           = 1000 * time.Hour
	// timerSlack is how late a timer may start a message without the link being the cause.
	timerSlack = 2 * time.Millisecond
)

// Tally counts a run's messages, in their order.
type Tally struct {
	Messages uint64
	// Sum adds up the latencies in seconds, and Repolling the parts of them that lost feedback cost.
	Sum, Repolling float64
	Max            time.Duration
	// InTime counts the messages that were decoded within the deadline.
	InTime uint64
	// LateStarts counts those that started after the next one was due, and MaxLag is the longest wait for a start.
	LateStarts uint64
	MaxLag     time.Duration

	deadline, interval time.Duration
	histogram          *hdrhistogram.Histogram
}

// New returns an empty tally. The deadline and the interval between starts may be zero.
func New(deadline, interval time.Duration) *Tally {
	histogram := hdrhistogram.New(1, longest.Microseconds(), significantDigits)
	return &Tally{deadline: deadline, interval: interval, histogram: histogram}
}

// Message is the times of one message.
type Message struct {
	Start, Latency, Repolling time.Duration
	Failed                    bool
}

// Add counts the next message.
func (t *Tally) Add(m Message) {
	if t.interval > 0 {
		t.addLag(m.Start - time.Duration(t.Messages)*t.interval)
	}
	t.Messages++
	t.Sum += m.Latency.Seconds()
	t.Repolling += m.Repolling.Seconds()
	t.Max = max(t.Max, m.Latency)
	if !m.Failed && m.Latency <= t.deadline {
		t.InTime++
	}
	_ = t.histogram.RecordValue(min(m.Latency, longest).Microseconds()) // It is within the range.
}

func (t *Tally) addLag(lag time.Duration) {
	t.MaxLag = max(t.MaxLag, lag)
	if lag > t.interval+timerSlack {
		t.LateStarts++
	}
}

// Quantile returns the seconds within which a share q of the messages ended.
func (t *Tally) Quantile(q float64) float64 {
	upTo := time.Duration(t.histogram.ValueAtPercentile(100*q)) * time.Microsecond
	return min(upTo, t.Max).Seconds()
}

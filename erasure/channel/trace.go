package channel

import (
	"errors"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

// Trace replays recorded losses. Each message starts at a uniformly drawn packet
// and takes the packets that follow, going on with the first after the last.
type Trace struct {
	lost   []bool
	losses int
	bursts map[int]uint64 // counts by length
}

// NewTrace keeps lost, which the caller must not change afterwards.
func NewTrace(lost []bool) *Trace {
	t := &Trace{lost: lost, bursts: map[int]uint64{}}
	run := 0
	for i := range lost {
		if !lost[i] {
			continue
		}
		t.losses++
		run++
		endsBurst := i+1 == len(lost) || !lost[i+1]
		if endsBurst {
			t.bursts[run]++
			run = 0
		}
	}
	return t
}

// Packets returns the trace's length.
func (t *Trace) Packets() int { return len(t.lost) }

// Lost returns the number of packets lost.
func (t *Trace) Lost() int { return t.losses }

// BurstLengths counts the runs of losses by length. The caller must not change the result.
func (t *Trace) BurstLengths() map[int]uint64 { return t.bursts }

// Loss implements Model.
func (t *Trace) Loss() float64 { return float64(t.losses) / float64(len(t.lost)) }

// MeanBurst implements Model.
func (t *Trace) MeanBurst() float64 {
	var bursts uint64
	for _, count := range t.bursts {
		bursts += count
	}
	return float64(t.losses) / float64(bursts)
}

// Fit returns the channel with the trace's loss and mean burst. For a very short
// trace the burst may have to be longer than the recorded one.
func (t *Trace) Fit() GilbertElliott {
	loss := t.Loss()
	g, err := Bursts(loss, max(t.MeanBurst(), loss/(1-loss)))
	if err != nil { // Nothing was lost, or everything.
		return GilbertElliott{ToGood: 1, LossInBad: 1, LossInGood: loss}
	}
	return g
}

// Validate implements Model.
func (t *Trace) Validate() error {
	if len(t.lost) == 0 {
		return errors.New("the trace holds no packets")
	}
	return nil
}

// Pattern implements Model.
func (t *Trace) Pattern(seed, message uint64) Pattern {
	start := prf.ForMessage(seed, prf.Erasures, message).Word(0) % uint64(len(t.lost))
	return Pattern{trace: t.lost, next: start}
}

// Replay returns the pattern that starts at the first packet.
func (t *Trace) Replay() Pattern { return Pattern{trace: t.lost} }

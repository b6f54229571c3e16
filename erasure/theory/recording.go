package theory

import (
	"math"
	"math/bits"

	"github.com/st-rlfc/vlsf/erasure/channel"
)

// recording answers in constant time where a trace's packets arrive. Positions
// count from 0, and run on into the trace's next round.
type recording struct {
	packets  int
	arrived  []uint64 // a bit for each packet
	before   []int32  // for each word of those, the arrivals before it
	arrivals []int32  // their positions
}

func newRecording(t *channel.Trace) *recording {
	r := &recording{packets: t.Packets(), arrivals: make([]int32, 0, t.Packets()-t.Lost())}
	pattern := t.Replay()
	for first := 0; first < r.packets; first += 64 {
		count := min(64, r.packets-first)
		word := ^pattern.Take(count) & (1<<count - 1)
		r.arrived = append(r.arrived, word)
		r.before = append(r.before, int32(len(r.arrivals)))
		for rest := word; rest != 0; rest &= rest - 1 {
			r.arrivals = append(r.arrivals, int32(first+bits.TrailingZeros64(rest)))
		}
	}
	return r
}

// arrivalsBefore counts the packets that arrive before a position.
func (r *recording) arrivalsBefore(position int) int {
	rounds := 0
	if position >= r.packets {
		rounds = position / r.packets
		position %= r.packets
	}
	word := position / 64
	inWord := bits.OnesCount64(r.arrived[word] & (1<<(position%64) - 1))
	return rounds*len(r.arrivals) + int(r.before[word]) + inWord
}

// erased counts the losses among count packets from a position on.
func (r *recording) erased(position, count int) int {
	return count - (r.arrivalsBefore(position+count) - r.arrivalsBefore(position))
}

// arrival returns the position of the packet that arrives after i others.
// A position beyond farthest, which no message reaches, counts as that one.
func (r *recording) arrival(i int) int {
	if i < len(r.arrivals) {
		return int(r.arrivals[i])
	}
	const farthest = math.MaxInt / 2 // Callers refuse a message that comes near it.
	laps := int64(i / len(r.arrivals))
	return int(min(laps*int64(r.packets)+int64(r.arrivals[i%len(r.arrivals)]), farthest))
}

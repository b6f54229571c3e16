package theory

import (
	"fmt"
	"slices"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
)

const (
	// traceSurplus is how many redundant binary parities a message on a trace is followed through. The
	// chance of more is about 2^−126, as it is for an eighth as many over GF(256). That is well below
	// minTraceErrorTarget.
	traceSurplus        = 128
	minTraceErrorTarget = 1e-30
	// maxExactStarts is how many starting packets that need parities are all followed,
	// which takes about a second. A trace with more is sampled at traceSamples of its packets.
	maxExactStarts = 3_000_000
	traceSamples   = 1_000_000
)

// traceAverage sums the law of T over starting packets. From a given start the
// erasures are fixed, and only the number of redundant parities is random.
type traceAverage struct {
	code      erasure.Code
	recording *recording
	rank      *erasure.Rank // follows designed parities
	// surplus[d][x] is the chance of x redundant parities on the way from deficit d to full rank.
	surplus [][]float64
	sums    []float64 // by T
}

// newTraceLaw returns the law of T for a message that starts at a uniformly drawn
// packet. If more than maxStarts of those need parities, it samples and returns how many times.
func newTraceLaw(
	code erasure.Code, space Space, t *channel.Trace, maxStarts int,
) (law fullRankLaw, samples int, err error) {
	a := &traceAverage{code: code, recording: newRecording(t), surplus: surplusLaws(space)}
	a.rank, err = erasure.NewRank(code)
	if err != nil {
		return nil, 0, err
	}
	starts := t.Packets()
	if a.lossyStarts() > maxStarts {
		starts, samples = traceSamples, traceSamples
	}
	draws := prf.Key(prf.Derive(0, "trace starts"))
	for i := range starts {
		start := i
		if samples > 0 {
			start = int(draws.Word(uint64(i)) % uint64(t.Packets()))
		}
		if err := a.add(start); err != nil {
			return nil, 0, err
		}
	}
	return newTable(a.sums, float64(starts)), samples, nil
}

func surplusLaws(space Space) [][]float64 {
	law := make([]float64, traceSurplus/space.Field.Bits())
	if space.ideal {
		law = law[:1]
	}
	law[0] = 1
	laws := [][]float64{law}
	for deficit := 1; deficit <= min(space.K, maxRedundantDeficit); deficit++ {
		law = slices.Clone(law)
		addGeometric(law, space.RedundantChance(deficit))
		laws = append(laws, law)
	}
	return laws
}

// lossyStarts counts the starting packets from which a message needs parities.
func (a *traceAverage) lossyStarts() (count int) {
	if !a.code.Kind.Systematic() {
		return a.recording.packets
	}
	for start := range a.recording.packets {
		count += min(1, a.recording.erased(start, a.code.K))
	}
	return count
}

// add adds the law of T from one starting packet.
func (a *traceAverage) add(start int) error {
	sent, deficit := a.afterFixedSymbols(start)
	if deficit == 0 {
		a.reach(sent)
		a.sums[sent]++
		return nil
	}
	// With x redundant parities, the message ends at the arrival that follows so many others, plus x.
	needed := a.recording.arrivalsBefore(start+sent) + deficit - 1
	longest := a.recording.arrival(needed+len(a.surplus[0])-1) - start + 1
	if longest > erasure.MaxTime {
		return fmt.Errorf("on this trace a message could take %d symbols, but the limit is %d",
			longest, erasure.MaxTime)
	}
	a.reach(longest)
	for x, chance := range a.surplus[min(deficit, maxRedundantDeficit)] {
		a.sums[a.recording.arrival(needed+x)-start+1] += chance
	}
	return nil
}

func (a *traceAverage) reach(n int) {
	if n >= len(a.sums) {
		a.sums = append(a.sums, make([]float64, n+1-len(a.sums))...)
	}
}

// afterFixedSymbols follows the source symbols and any designed parities, up to
// full rank. It returns how many were sent, and the deficit that they leave.
func (a *traceAverage) afterFixedSymbols(start int) (sent, deficit int) {
	k, sources := a.code.K, a.code.Sources()
	deficit = k - sources + a.recording.erased(start, sources)
	if deficit == 0 || len(a.code.Parities) == 0 {
		return sources, deficit
	}
	a.rank.Reset(0)
	for sent < sources+len(a.code.Parities) && !a.rank.Full() {
		if a.recording.erased(start+sent, 1) == 0 {
			a.rank.Add(sent + 1)
		}
		sent++
	}
	return sent, k - a.rank.Value()
}

// table is a law that is given value by value.
type table struct{ mass, head, tail []float64 }

// newTable keeps weights, which it divides by their known sum.
func newTable(weights []float64, sum float64) *table {
	t := &table{mass: weights, head: make([]float64, len(weights)), tail: make([]float64, len(weights))}
	var below float64
	for n := range weights {
		t.mass[n] /= sum
		below += t.mass[n]
		t.head[n] = min(1, below)
	}
	for n := len(weights) - 2; n >= 0; n-- {
		t.tail[n] = min(1, t.tail[n+1]+t.mass[n+1])
	}
	return t
}

func (t *table) exactly(n int) float64 {
	if n >= len(t.mass) {
		return 0
	}
	return t.mass[n]
}

func (t *table) atMost(n int) float64 { return t.head[min(n, len(t.head)-1)] }

func (t *table) beyond(n int) float64 { return t.tail[min(n, len(t.tail)-1)] }

func (t *table) moments() (mean, variance float64) {
	for n, chance := range t.mass {
		mean += chance * float64(n)
	}
	for n, chance := range t.mass {
		variance += chance * square(float64(n)-mean)
	}
	return mean, variance
}

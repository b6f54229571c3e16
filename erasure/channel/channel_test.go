package channel

import (
	"math"
	"testing"
)

// observed returns the loss and the mean burst of one long pattern.
func observed(m Model) (loss, burst float64) {
	lost := make([]bool, 400_000)
	pattern := m.Pattern(1, 0)
	for i := range lost {
		lost[i] = pattern.Erased()
	}
	t := NewTrace(lost)
	return t.Loss(), t.MeanBurst()
}

func TestEachModelMatchesItsOwnFiguresAndNoOther(t *testing.T) {
	bursty, _ := Bursts(0.2, 5)
	models := []Model{
		Independent(0.2),
		Independent(0.23),
		bursty,
		GilbertElliott{ToBad: 0.01, ToGood: 0.1, LossInBad: 0.7, LossInGood: 0.001},
	}
	for i, truth := range models {
		loss, burst := observed(truth)
		for j, m := range models {
			claimedLoss, claimedBurst := m.Loss(), m.MeanBurst()
			fits := math.Abs(loss/claimedLoss-1) < 0.05 && math.Abs(burst/claimedBurst-1) < 0.03
			if fits != (i == j) {
				t.Errorf("%v gave loss %v in bursts of %v; %v claims %v and %v",
					truth, loss, burst, m, claimedLoss, claimedBurst)
			}
		}
	}
}

func TestEachMessageStartsFromTheStationaryState(t *testing.T) {
	g := GilbertElliott{ToBad: 0.001, ToGood: 0.003, LossInBad: 1}
	lost := 0.0
	for message := range uint64(20000) {
		if p := g.Pattern(1, message); p.Erased() {
			lost++
		}
	}
	// A start in the good state would give 0, and a move before the first symbol 20.
	if math.Abs(lost-5000) > 200 {
		t.Errorf("%v first symbols were erased, want about 5000", lost)
	}
}

func TestTakingManyEqualsTakingEach(t *testing.T) {
	for _, m := range []Model{
		Independent(0.5),
		GilbertElliott{ToBad: 0.2, ToGood: 0.3, LossInBad: 0.9, LossInGood: 0.1},
		NewTrace([]bool{true, false, false, true, true}),
	} {
		many, each := m.Pattern(3, 4), m.Pattern(3, 4)
		for _, count := range []int{1, 64, 7} {
			mask := many.Take(count)
			for i := range count {
				if each.Erased() != (mask>>i&1 == 1) {
					t.Fatalf("%v differs at bit %d of %d", m, i, count)
				}
			}
		}
	}
}

func TestTraceWrapsAndMessagesStartEverywhere(t *testing.T) {
	trace := NewTrace([]bool{true, true, false})
	seen := map[uint64]int{}
	for message := range uint64(300) {
		p := trace.Pattern(1, message)
		seen[p.Take(6)]++
	}
	if len(seen) != 3 || min(seen[0b011011], seen[0b101101], seen[0b110110]) < 70 {
		t.Errorf("patterns: %v", seen)
	}
}

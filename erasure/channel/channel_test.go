package channel

import (
	"math"
	"testing"
)

// observed returns the loss and the mean burst of one long pattern.
func observed(m Model) (loss, burst float64) {
	lost, pattern := make([]bool, 400_000), m.Pattern(1, 0)
	for i := range lost {
		lost[i] = pattern.Erased()
	}
	t := NewTrace(lost)
	return t.Loss(), t.MeanBurst()
}

func TestEachModelMatchesItsOwnFiguresAndNoOther(t *testing.T) {
	bursty, _ := Bursts(0.2, 5)
	models := []Model{Independent(0.2), Independent(0.23), bursty, GilbertElliott{0.01, 0.1, 0.7, 0.001}}
	for i, truth := range models {
		loss, burst := observed(truth)
		for j, m := range models {
			if fits := math.Abs(loss/m.Loss()-1) < 0.05 && math.Abs(burst/m.MeanBurst()-1) < 0.03; fits != (i == j) {
				t.Errorf("%v gave loss %v in bursts of %v; %v claims %v and %v", truth, loss, burst, m, m.Loss(), m.MeanBurst())
			}
		}
	}
}

func TestEachMessageStartsFromTheStationaryState(t *testing.T) {
	g, lost := GilbertElliott{0.001, 0.003, 1, 0}, 0.0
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
	for _, m := range []Model{Independent(0.5), GilbertElliott{0.2, 0.3, 0.9, 0.1}, NewTrace([]bool{true, false, false, true, true})} {
		many, each := m.Pattern(3, 4), m.Pattern(3, 4)
		for _, count := range []int{1, 64, 7} {
			for i, mask := 0, many.Take(count); i < count; i++ {
				if each.Erased() != (mask>>i&1 == 1) {
					t.Fatalf("%v differs at bit %d of %d", m, i, count)
				}
			}
		}
	}
}

func TestTraceWrapsAndMessagesStartEverywhere(t *testing.T) {
	trace, seen := NewTrace([]bool{true, true, false}), map[uint64]int{}
	for message := range uint64(300) {
		p := trace.Pattern(1, message)
		seen[p.Take(6)]++
	}
	if len(seen) != 3 || min(seen[0b011011], seen[0b101101], seen[0b110110]) < 70 {
		t.Errorf("patterns: %v", seen)
	}
}

package verdict

import (
	"math"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
)

// coinFlips is k = 1 at 50% loss, where τ is the number of flips up to the first head.
func coinFlips(t *testing.T, s erasure.Schedule) Model {
	t.Helper()
	tau, err := theory.New(erasure.Code{K: 1}, channel.Independent(0.5))
	if err == nil {
		tau, err = tau.With(s)
	}
	if err != nil {
		t.Fatal(err)
	}
	return Model{Tau: tau, Cells: Cells(tau, s)}
}

func measured(histogram result.ByTau[uint64]) *result.Measured {
	m := &result.Measured{Histogram: histogram}
	for tau, count := range histogram {
		m.Messages += count
		m.SymbolsSent += uint64(tau) * count
	}
	m.MeanTau = result.Number(m.SymbolsSent) / result.Number(m.Messages)
	return m
}

func TestEachTestCatchesItsOwnFault(t *testing.T) {
	for name, c := range map[string]struct {
		histogram result.ByTau[uint64]
		mean, fit bool // whether the test rejects
	}{
		"the model itself":      {result.ByTau[uint64]{1: 64, 2: 32, 3: 16, 5: 16}, false, false},
		"right mean, odd shape": {result.ByTau[uint64]{1: 500, 3: 500}, false, true},
		"one very long message": {result.ByTau[uint64]{80: 1}, true, false},
		"an impossible τ":       {result.ByTau[uint64]{0: 1, 2: 3}, false, true},
	} {
		test, verdict := Judge(coinFlips(t, erasure.Schedule{}), measured(c.histogram))
		if (test.PMean < threshold) != c.mean || (test.PFit < threshold) != c.fit {
			t.Errorf("%s: %+v", name, test)
		}
		if (verdict == result.Disagrees) != (c.mean || c.fit) {
			t.Errorf("%s: %v", name, verdict)
		}
	}
}

func TestWrongErrorRateOrAWrongMessageDisagrees(t *testing.T) {
	model := coinFlips(t, erasure.Schedule{Times: []int{4}}) // One message in 16 fails.
	for _, c := range []struct {
		failed, wrong uint64
		want          result.Verdict
	}{{1000, 0, result.Agrees}, {850, 0, result.Disagrees}, {1150, 0, result.Disagrees}, {1000, 1, result.Disagrees}} {
		m := measured(result.ByTau[uint64]{4: 16000})
		m.Failed = c.failed
		m.Wrong = c.wrong
		if test, got := Judge(model, m); got != c.want {
			t.Errorf("%+v: %v, %+v", c, got, test)
		}
	}
}

func TestIntervalsAndTestsMatchClosedForms(t *testing.T) {
	for name, c := range map[string]struct{ got, want float64 }{
		"Student's t with one degree": {Margin(2, 2), math.Tan(0.475 * math.Pi)},
		"no failure":                  {float64(ErrorInterval(0, 20000)[1]), 1 - math.Pow(0.025, 1.0/20000)},
		"only failures":               {float64(ErrorInterval(5, 5)[0]), math.Pow(0.025, 1.0/5)},
		"ten heads":                   {errorTest(0.5, 10, 10), 2.0 / 1024},
	} {
		if math.Abs(c.got/c.want-1) > 1e-6 {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestCellsHoldAllButTheFarTail(t *testing.T) {
	for _, s := range []erasure.Schedule{{}, {Epsilon: 0.2}, {Times: []int{2, 5}}} {
		var total float64
		for _, c := range coinFlips(t, s).Cells {
			total += c.Chance
		}
		if math.Abs(total-1) > tailChance {
			t.Errorf("%+v: the cells hold %v", s, total)
		}
	}
}

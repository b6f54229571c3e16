package experiment

import (
	"math"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment/result"
)

func planned(t testing.TB, p Params) *plan {
	t.Helper()
	plan, err := newPlan(t.Context(), BySimulation, p, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// simulated returns a simulation's document, and the sample that it is made of.
func simulated(t testing.TB, p Params) (*result.Document, sample) {
	t.Helper()
	s, err := planned(t, p).simulatedSample(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return judged(t, p, s), s
}

// judged sets a sample beside the theory of any parameters.
func judged(t testing.TB, model Params, s sample) *result.Document {
	p := planned(t, model)
	d := p.document()
	p.conclude(d, s)
	return d
}

// asRealLoss judges a simulation as though a path had caused its erasures.
func asRealLoss(t testing.TB, model Params, s sample) *result.Document {
	s.account = new(*s.account)
	s.account.Lost = s.account.Emulated
	s.account.Emulated = 0
	model.Losses = Losses{}
	return judged(t, model, s)
}

func covers(interval [2]result.Number, x result.Number) float64 {
	if interval[0] <= x && x <= interval[1] {
		return 1
	}
	return 0
}

func TestIntervalsCover95Percent(t *testing.T) {
	const seeds = 1000
	var mean, known, estimated float64
	for seed := range uint64(seeds) {
		p := seeded(8, 0.2, 400, seed)
		d, s := simulated(t, p)
		mean += covers(d.Measured.CI95, d.Theory.MeanTau) / seeds
		known += covers(d.Test.DifferenceCI95, 0) / seeds
		estimated += covers(asRealLoss(t, p, s).Test.DifferenceCI95, 0) / seeds
	}
	t.Logf("coverage: mean %.3f, difference at known loss %.3f, at estimated loss %.3f", mean, known, estimated)
	for _, coverage := range []float64{mean, known, estimated} {
		if math.Abs(coverage-0.95) > 0.021 {
			t.Errorf("coverage %.3f is more than three standard errors from 0.95", coverage)
		}
	}
}

var trueModels = []Params{
	{K: 1, Losses: Losses{Loss: 0.5}, Messages: 100},
	{K: 3, Losses: Losses{Loss: 0.5}, Messages: 1},
	{K: 3, Losses: Losses{Loss: 0.9}, Messages: 5},
	{K: 8, Losses: Losses{Loss: 0.001}, Messages: 300},
	{K: 8, Losses: Losses{Loss: 0.2}, Messages: 300, Code: erasure.RLFC},
	{K: 8, Losses: Losses{Loss: 0.5}, Messages: 300, Times: []int{5, 16, 21, 43}},
	{K: 4, Losses: Losses{Loss: 0.3}, Messages: 300, Epsilon: 0.01},
}

// falseAlarms counts the runs that do not agree, for each of the three verdicts.
func falseAlarms(t testing.TB, seeds uint64) (alarms map[string]int, runs int) {
	alarms = map[string]int{"tau": 0, "code": 0, "path": 0}
	for _, p := range trueModels {
		for seed := range seeds {
			p.Seed = &seed
			known, s := simulated(t, p)
			for _, d := range []*result.Document{known, asRealLoss(t, p, s)} {
				runs++
				verdicts := map[string]result.Verdict{"tau": d.Verdict, "code": d.CodeVerdict, "path": d.PathVerdict}
				for name, verdict := range verdicts {
					if verdict != result.Agrees {
						alarms[name]++
					}
				}
			}
		}
	}
	return alarms, runs
}

func TestTrueModelsAgree(t *testing.T) {
	alarms, runs := falseAlarms(t, 150)
	for name, count := range alarms {
		if count*1000 > runs {
			t.Errorf("%s: %d of %d runs did not agree", name, count, runs)
		}
	}
}

// BenchmarkFalseAlarms takes enough runs to estimate a rate of 1 in 1,000.
func BenchmarkFalseAlarms(b *testing.B) {
	for b.Loop() {
		alarms, runs := falseAlarms(b, 10_000)
		for name, count := range alarms {
			b.ReportMetric(float64(count), name+"-alarms")
		}
		b.ReportMetric(float64(runs), "runs")
	}
}

func TestWrongModelsAreRejected(t *testing.T) {
	model := seeded(3, 0.5, 20000, 1)
	rlfc, lossier := model, model
	rlfc.Code = erasure.RLFC
	lossier.Loss = 0.52
	for name, truth := range map[string]Params{"RLFC": rlfc, "more loss": lossier} {
		_, s := simulated(t, truth)
		d := judged(t, model, s)
		if d.Verdict != result.Disagrees || d.Test.PMean > d.Test.Threshold {
			t.Errorf("%s passed for the model: %+v", name, d.Test)
		}
	}
	_, s := simulated(t, rlfc)
	d := asRealLoss(t, model, s)
	if d.Verdict != result.Disagrees || !d.Theory.LossEstimated {
		t.Errorf("RLFC passed for ST-RLFC at the estimated loss: %+v", d.Test)
	}
}

func TestBurstsAgreeWithTheirTheoryAndWithNoOther(t *testing.T) {
	p := seeded(8, 0.2, 20000, 1)
	p.Burst = 5
	d, s := simulated(t, p)
	if d.Verdict != result.Agrees || math.Abs(float64(d.Measured.MeanBurst)-5) > 0.2 {
		t.Errorf("%v, with bursts of %v", d.Verdict, d.Measured.MeanBurst)
	}
	if math.Abs(float64(d.Theory.MemorylessMeanTau-d.Theory.STRLFCMeanTau)) > 1e-9 {
		t.Errorf("the memoryless mean is not Theorem 3: %+v", d.Theory)
	}
	if onPath := asRealLoss(t, p, s); onPath.Verdict != result.Disagrees {
		t.Errorf("as independent loss: %v", onPath.Verdict)
	}
	p.Burst = 4
	if judged(t, p, s).Verdict != result.Disagrees {
		t.Error("bursts of 5 passed for bursts of 4")
	}
}

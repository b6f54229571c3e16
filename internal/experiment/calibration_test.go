package experiment

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/proto"
)

func plan(t testing.TB, c result.Config, seed uint64) *Plan {
	t.Helper()
	c.Seed = &seed
	p, err := NewPlan(c)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func simulate(t testing.TB, p *Plan) *result.Document {
	t.Helper()
	d, err := p.Simulate(t.Context(), new(atomic.Uint64))
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// judged sets a measurement beside another plan's theory.
func judged(p *Plan, m *result.Measured) *result.Document {
	d := p.document("send")
	p.conclude(d, m)
	return d
}

// asRealLoss judges a simulation as though a path had caused its erasures.
func asRealLoss(t testing.TB, d *result.Document) *result.Document {
	t.Helper()
	c, m := *d.Config, *d.Measured
	a := *m.Symbols
	a.Lost, a.Emulated = a.Emulated, 0
	c.Loss, c.Burst, m.Symbols = 0, 0, &a
	return judged(plan(t, c, 0), &m)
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
		d := simulate(t, plan(t, result.Config{K: 8, Loss: 0.2, Settings: result.Settings{Messages: 400}}, seed))
		mean += covers(d.Measured.CI95, d.Theory.MeanTau) / seeds
		known += covers(d.Test.DifferenceCI95, 0) / seeds
		estimated += covers(asRealLoss(t, d).Test.DifferenceCI95, 0) / seeds
	}
	t.Logf("coverage: mean %.3f, difference at known loss %.3f, at estimated loss %.3f", mean, known, estimated)
	for _, coverage := range []float64{mean, known, estimated} {
		if math.Abs(coverage-0.95) > 0.021 {
			t.Errorf("coverage %.3f is more than three standard errors from 0.95", coverage)
		}
	}
}

var trueModels = []result.Config{
	{K: 1, Loss: 0.5, Settings: result.Settings{Messages: 100}},
	{K: 3, Loss: 0.5, Settings: result.Settings{Messages: 1}},
	{K: 3, Loss: 0.9, Settings: result.Settings{Messages: 5}},
	{K: 8, Loss: 0.001, Settings: result.Settings{Messages: 300}},
	{K: 8, Loss: 0.2, Code: erasure.RLFC, Settings: result.Settings{Messages: 300}},
	{K: 8, Loss: 0.5, Settings: result.Settings{Messages: 300, Times: []int{5, 16, 21, 43}}},
	{K: 4, Loss: 0.3, Settings: result.Settings{Messages: 300, Epsilon: 0.01}},
}

func falseAlarms(t testing.TB, seeds uint64) (alarms, runs int) {
	for _, c := range trueModels {
		for seed := range seeds {
			d := simulate(t, plan(t, c, seed))
			for _, verdict := range []result.Verdict{d.Verdict, asRealLoss(t, d).Verdict} {
				if runs++; verdict != result.Agrees {
					alarms++
				}
			}
		}
	}
	return alarms, runs
}

func TestTrueModelsAgree(t *testing.T) {
	alarms, runs := falseAlarms(t, 150)
	if alarms*1000 > runs {
		t.Errorf("%d of %d runs did not agree", alarms, runs)
	}
}

// BenchmarkFalseAlarms takes enough runs to estimate a rate of 1 in 1,000.
func BenchmarkFalseAlarms(b *testing.B) {
	for b.Loop() {
		alarms, runs := falseAlarms(b, 10_000)
		b.ReportMetric(float64(alarms), "alarms")
		b.ReportMetric(float64(runs), "runs")
	}
}

func TestWrongModelsAreRejected(t *testing.T) {
	model := result.Config{K: 3, Loss: 0.5, Settings: result.Settings{Messages: 20000}}
	rlfc, lossier := model, model
	rlfc.Code, lossier.Loss = erasure.RLFC, 0.52
	for name, truth := range map[string]result.Config{"RLFC": rlfc, "more loss": lossier} {
		if d := judged(plan(t, model, 0), simulate(t, plan(t, truth, 1)).Measured); d.Verdict != result.Disagrees || d.Test.PMean > d.Test.Threshold {
			t.Errorf("%s passed for the model: %+v", name, d.Test)
		}
	}
	d := simulate(t, plan(t, rlfc, 1))
	d.Config.Code = erasure.STRLFC
	if d = asRealLoss(t, d); d.Verdict != result.Disagrees || !d.Theory.LossEstimated {
		t.Errorf("RLFC passed for ST-RLFC at the estimated loss: %+v", d.Test)
	}
}

func TestWrongErrorRateIsRejected(t *testing.T) {
	p := plan(t, result.Config{K: 4, Loss: 0.5, Settings: result.Settings{Times: []int{16}, Messages: 20000}}, 1)
	m := simulate(t, p).Measured
	for factor, want := range map[uint64]result.Verdict{4: result.Agrees, 3: result.Disagrees, 5: result.Disagrees} {
		if d := judged(p, p.measured(m.Histogram, m.Failed*factor/4, m.Symbols)); d.Verdict != want {
			t.Errorf("%d failures: %v, %+v", d.Measured.Failed, d.Verdict, d.Test)
		}
	}
	if low, high := m.ErrorCI95[0], m.ErrorCI95[1]; low >= m.ErrorRate || high <= m.ErrorRate {
		t.Errorf("the interval %v misses %v", m.ErrorCI95, m.ErrorRate)
	}
	// Without a failure the exact interval ends at 1 − 0.025^(1/n).
	if got, want := p.measured(m.Histogram, 0, m.Symbols).ErrorCI95[1], 1-math.Pow(0.025, 1.0/20000); math.Abs(float64(got)/want-1) > 1e-6 {
		t.Errorf("the interval ends at %v, want %v", got, want)
	}
}

func TestBurstsAgreeWithTheirTheoryAndExplainADisagreementWithout(t *testing.T) {
	c := result.Config{K: 8, Loss: 0.2, Settings: result.Settings{Messages: 20000, Channel: result.Channel{Burst: 5}}}
	d := simulate(t, plan(t, c, 1))
	if d.Verdict != result.Agrees || math.Abs(float64(d.Theory.MemorylessMeanTau-d.Theory.STRLFCMeanTau)) > 1e-9 || math.Abs(float64(d.Measured.MeanBurst)-5) > 0.2 {
		t.Errorf("%v: %+v, %+v", d.Verdict, d.Measured, d.Theory)
	}
	if onPath := asRealLoss(t, d); onPath.Verdict != result.Disagrees || !strings.Contains(strings.Join(onPath.Notes, " "), "That explains the disagreement") {
		t.Errorf("as independent loss: %v, %q", onPath.Verdict, onPath.Notes)
	}
	if c.Burst = 4; judged(plan(t, c, 1), d.Measured).Verdict != result.Disagrees {
		t.Error("bursts of 5 passed for bursts of 4")
	}
}

func TestRightMeanWithWrongShapeIsRejected(t *testing.T) {
	p := plan(t, result.Config{K: 1, Loss: 0.5}, 0)
	d := judged(p, p.measured(result.ByTau[uint64]{1: 500, 3: 500}, 0, &proto.Account{Sent: 2000, Delivered: 1000, Emulated: 1000}))
	if d.Verdict != result.Disagrees || d.Test.PMean < 0.5 {
		t.Errorf("%v, %+v", d.Verdict, d.Test)
	}
}

func TestSimulationDoesNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	documents := map[string]bool{}
	for _, cores := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(cores)
		data, err := simulate(t, plan(t, result.Config{K: 5, Loss: 0.3, Settings: result.Settings{Messages: 100_001}}, 4)).Marshal()
		if err != nil {
			t.Fatal(err)
		}
		documents[string(data)] = true
	}
	if len(documents) != 1 {
		t.Errorf("there are %d different results", len(documents))
	}
}

// BenchmarkSimulate is meant for -cpu 1.
func BenchmarkSimulate(b *testing.B) {
	for _, messages := range []uint64{1e6, 1e7} {
		b.Run(fmt.Sprint("k=16/p=0.5/messages=", messages), func(b *testing.B) {
			p := plan(b, result.Config{K: 16, Loss: 0.5, Settings: result.Settings{Messages: messages}}, 1)
			for b.ReportAllocs(); b.Loop(); {
				simulate(b, p)
			}
			b.ReportMetric(float64(messages)*float64(b.N)/b.Elapsed().Seconds(), "messages/s")
		})
	}
}

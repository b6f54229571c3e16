package experiment

import (
	"math"
	"reflect"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
)

// eachRealPath runs a test on each path, side by side.
func eachRealPath(t *testing.T, test func(*testing.T, realPath)) {
	if testing.Short() {
		t.Skip("each path has one goroutine, so the race detector has nothing to find")
	}
	for _, path := range realPaths {
		t.Run(path.name, func(t *testing.T) {
			t.Parallel()
			test(t, path)
		})
	}
}

func TestTrueCodeAgreesAndTheIntervalCoversOnAnyPath(t *testing.T) {
	const runs, messages = 1000, 10_000
	eachRealPath(t, func(t *testing.T, path realPath) {
		var (
			all                        []*result.Measured
			codeAlarms, pathAlarms     int
			trueMean, largestOnPathGap result.Number
		)
		for seed := range uint64(runs) {
			d := runOnPath(t, path, 8, messages, trueCode, seed)
			all = append(all, d.Measured)
			trueMean += d.Measured.MeanTau / runs
			gap := math.Abs(float64(d.Theory.OnPathMeanTau/d.Measured.MeanTau - 1))
			largestOnPathGap = max(largestOnPathGap, result.Number(gap))
			if d.CodeVerdict != result.Agrees {
				codeAlarms++
			}
			if d.PathVerdict != result.Agrees {
				pathAlarms++
			}
		}
		var coverage, studentCoverage float64
		for _, m := range all {
			student := verdict.Around(float64(m.MeanTau), verdict.Margin(float64(m.Variance), messages))
			coverage += covers(m.CI95, trueMean) / runs
			studentCoverage += covers(student, trueMean) / runs
		}
		t.Logf("code rejected %d, path rejected %d, coverage %.3f (Student's %.3f), on-path mean within %.2f%%",
			codeAlarms, pathAlarms, coverage, studentCoverage, 100*largestOnPathGap)

		if codeAlarms > 1 || coverage < 0.9 || largestOnPathGap > 0.01 {
			t.Error("the code is rejected too often, the interval is too narrow, or the on-path mean is off")
		}
		memoryless := path.goodLoss == path.badLoss
		if memoryless && pathAlarms > 1 || !memoryless && pathAlarms < runs {
			t.Errorf("the path is rejected in %d of %d runs", pathAlarms, runs)
		}
	})
}

func TestPlantedFaultsAreRejectedOnAnyPath(t *testing.T) {
	const runs, messages = 20, 50_000
	eachRealPath(t, func(t *testing.T, path realPath) {
		for _, fault := range plantedFaults {
			rejected := 0
			for seed := range uint64(runs) {
				d := runOnPath(t, path, fault.k, messages, fault.vector, seed)
				if d.CodeVerdict == result.Disagrees {
					rejected++
				}
				if path.goodLoss == path.badLoss && d.PathVerdict != result.Agrees {
					t.Errorf("%s: the path was blamed for the code", fault.name)
				}
			}
			if rejected < runs {
				t.Errorf("%s: rejected in %d of %d runs", fault.name, rejected, runs)
			}
		}
	})
}

func burstyTrace() *Trace {
	pattern := channel.GilbertElliott{ToBad: 0.002, ToGood: 0.02, LossInBad: 0.9, LossInGood: 0.05}.Pattern(1, 0)
	lost := make([]bool, 20_000)
	for i := range lost {
		lost[i] = pattern.Erased()
	}
	return NewTrace("fades", "0/1", lost)
}

func TestEmulatedChannelsAgreeInEveryHalf(t *testing.T) {
	chain := &channel.GilbertElliott{ToBad: 0.05, ToGood: 0.2, LossInBad: 0.7, LossInGood: 0.02}
	for _, losses := range []Losses{{Loss: 0.3}, {Loss: 0.2, Burst: 5}, {Gemodel: chain}, {Trace: burstyTrace()}} {
		for _, p := range []Params{
			{K: 70},
			{K: 5, Code: erasure.RLFC},
			{K: 4, Epsilon: 0.2},
			{K: 4, M: 3, Delta: 0.01},
			{K: 4, Times: []int{2, 3}},
		} {
			p.Losses = losses
			p.Seed = new(uint64(1))
			d := run(t, BySimulation, p)
			if d.Verdict != result.Agrees || d.CodeVerdict != result.Agrees || d.PathVerdict != result.Agrees {
				t.Errorf("%s: %v, code %v, path %+v", Command(d), d.Verdict, d.CodeVerdict, d.PathTest)
			}
			onPath := d.Theory.OnPathMeanTau
			if onPath.Defined() != (d.Theory.Times == nil) || math.Abs(float64(onPath/d.Measured.MeanTau)-1) > 0.01 {
				t.Errorf("%s: %v on this path, and %v measured", Command(d), onPath, d.Measured.MeanTau)
			}
		}
	}
}

func TestTraceRejectsTheChainThatIsFittedToIt(t *testing.T) {
	p := Params{Losses: Losses{Trace: burstyTrace()}, M: 4, Delta: 0.01, Seed: new(uint64(1))}
	d, s := simulated(t, p)
	p.Losses = Losses{Gemodel: &d.Trace.Fit}
	if fitted := run(t, ByTheory, p); reflect.DeepEqual(fitted.Theory.Times, d.Theory.Times) {
		t.Errorf("the times %v are planned on the chain", d.Theory.Times)
	}
	p.M = 0
	p.Times = d.Theory.Times
	if wrong := judged(t, p, s); wrong.Verdict != result.Disagrees || wrong.PathVerdict != result.Disagrees {
		t.Errorf("against the chain: %v, path %v", wrong.Verdict, wrong.PathVerdict)
	}
	if d.Verdict != result.Agrees || d.Theory.Basis != result.Exact || d.Theory.ErrorProbability > 0.01 {
		t.Errorf("against the trace: %v, %+v", d.Verdict, d.Theory)
	}
}

func TestDesignedParitiesAreNotJudgedAsRandom(t *testing.T) {
	p := seeded(3, 0.1, 20_000, 1)
	p.Code = erasure.Designed
	d := run(t, BySimulation, p)
	if d.CodeVerdict != result.NoTheory || d.Theory.OnPathMeanTau.Defined() || d.PathVerdict != result.Agrees {
		t.Errorf("code %v, path %v, %v on it", d.CodeVerdict, d.PathVerdict, d.Theory.OnPathMeanTau)
	}
	p.AssumeLoss = new(0.01)
	p.Loss = 0.7 // which outlasts the designed ones
	if d := run(t, BySimulation, p); d.CodeVerdict != result.Agrees || d.CodeTest.Parities < 1000 {
		t.Errorf("code %v, %+v", d.CodeVerdict, d.CodeTest)
	}
}

func TestOldReceiverLeavesTheHalvesUnreported(t *testing.T) {
	p := seeded(8, 0.1, 100, 1)
	_, s := simulated(t, p)
	s.evidence = nil
	d := judged(t, p, s)
	if d.CodeVerdict != result.Unreported || d.PathVerdict != result.Unreported || d.Verdict != result.Agrees {
		t.Errorf("%v, code %v, path %v", d.Verdict, d.CodeVerdict, d.PathVerdict)
	}
	if d.Theory.OnPathMeanTau.Defined() || d.Measured.ErasedSources != nil || len(d.Notes) != 1 {
		t.Errorf("%v on the path, %v erased, and the notes %q",
			d.Theory.OnPathMeanTau, d.Measured.ErasedSources, d.Notes)
	}
}

func TestIntervalAllowsForLossesNotYetSeen(t *testing.T) {
	const runs, messages, loss = 300, 200, 0.0005
	path := realPath{goodSpell: 1000, badSpell: 1000, goodLoss: loss, badLoss: loss}
	trueMean := run(t, ByTheory, Params{Losses: Losses{Loss: loss}}).Theory.MeanTau
	var coverage float64
	for seed := range uint64(runs) {
		coverage += covers(runOnPath(t, path, 8, messages, trueCode, seed).Measured.CI95, trueMean) / runs
	}
	// Nearly half of these runs lose nothing, so the sample's own variance would cover little more than half.
	if coverage < 0.95 {
		t.Errorf("the coverage is %.3f", coverage)
	}
	if m := run(t, BySimulation, seeded(8, 0, 200, 1)).Measured; m.CI95 != [2]result.Number{8, 8} {
		t.Errorf("where nothing can be lost, the interval is %v", m.CI95)
	}
}

func TestPrecisionDoesNotStopOnALuckyStart(t *testing.T) {
	clean := runOnPath(t, realPath{goodSpell: 1, badSpell: 1}, 8, 200, trueCode, 1).Measured
	for _, c := range []struct {
		seconds   result.Number
		precision float64
		stops     bool
	}{{0.05, 0.01, false}, {3, 0.0001, false}, {3, 0.01, true}} {
		clean.Timeline = []result.Period{{Seconds: c.seconds, Messages: 200}, {Start: c.seconds, Seconds: 5}}
		next := (&plan{by: ByRemote}).messagesAfter(clean, c.precision)
		if (next == 0) != c.stops || !c.stops && next <= 200 {
			t.Errorf("%+v: the next run has %d messages", c, next)
		}
	}
}

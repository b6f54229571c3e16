package experiment

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment/result"
)

func smallSweep() Sweep {
	return Sweep{K: []int{1, 2, 3}, M: []int{2, 0}, Params: seeded(0, 0.3, 200, 7)}
}

func runSweep(t *testing.T, s Sweep) *result.Document {
	t.Helper()
	d, err := s.Run(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got error %v, want %q", err, phrase)
	}
}

func TestPointDependsOnItsOwnParametersAlone(t *testing.T) {
	among := runSweep(t, smallSweep()).Points[4]
	alone := smallSweep()
	alone.K = []int{2}
	alone.M = nil
	if marshal(t, among) != marshal(t, runSweep(t, alone).Points[0]) {
		t.Error("the other points changed this one")
	}
	params, err := ParamsOf(among)
	if err != nil || marshal(t, among) != marshal(t, run(t, BySimulation, params)) {
		t.Errorf("the point's own parameters do not repeat it (%v)", err)
	}
}

func TestShardsMergeToTheWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	for i := 1; i <= 4; i++ {
		s := smallSweep()
		s.Shard = &Shard{i, 4}
		s.Checkpoint = fmt.Sprint(i)
		runSweep(t, s)
	}
	merged, err := Merge("3", "1", "4", "2")
	if err != nil || marshal(t, merged) != marshal(t, runSweep(t, smallSweep())) {
		t.Errorf("the merged shards differ from the whole (%v)", err)
	}
	_, err = Merge("1", "2", "4")
	wantError(t, err, "1 of 6 points are missing, beginning with shard 3/4")

	other := smallSweep()
	other.Epsilon = 0.5
	other.Checkpoint = "other"
	runSweep(t, other)
	_, err = Merge("1", "other")
	wantError(t, err, "other: it is part of another sweep than 1")
}

func TestStoppedSweepResumesWithItsSeed(t *testing.T) {
	s := Sweep{K: []int{1, 4096}, Params: Params{Losses: Losses{Loss: 0.5}, Messages: 20000}}
	s.Checkpoint = filepath.Join(t.TempDir(), "sweep.json")
	s.By = BySimulation
	stop := make(chan struct{})
	cut, err := s.Run(t.Context(), Options{Stop: stop, Progress: afterSomeMessages(func() { close(stop) })})
	if !errors.Is(err, ErrStopped) || len(cut.Points) != 1 || !cut.Interrupted {
		t.Fatalf("%v, with %d points", err, len(cut.Points))
	}

	s.K = []int{1, 2}
	var reports []Progress
	resumed, err := s.Run(t.Context(), Options{Progress: func(p Progress) { reports = append(reports, p) }})
	if err != nil || fmt.Sprint(reports) != "[{points 1 2} {points 2 2}]" {
		t.Fatalf("%v, after the reports %v", err, reports)
	}
	fresh, err := SweepOf(cut)
	fresh.K = s.K
	if err != nil || marshal(t, resumed) != marshal(t, runSweep(t, fresh)) {
		t.Errorf("resuming gave another result than starting afresh (%v)", err)
	}
}

func TestSweepResumesWithDecodingTimesAdded(t *testing.T) {
	s := Sweep{By: ByTheory, M: []int{0}, Params: Params{Losses: Losses{Loss: 0.5}, AssumeLoss: new(0.4)}}
	s.Checkpoint = filepath.Join(t.TempDir(), "sweep.json")
	runSweep(t, s)
	s.M = []int{0, 4}
	if resumed := runSweep(t, s); len(resumed.Points) != 2 {
		t.Errorf("there are %d points", len(resumed.Points))
	}
}

func TestCheckpointOfAnotherSweepIsLeftAlone(t *testing.T) {
	saved := smallSweep()
	saved.Checkpoint = filepath.Join(t.TempDir(), "sweep.json")
	want := marshal(t, runSweep(t, saved))
	for phrase, change := range map[string]func(*Sweep){
		"messages is 200 there and 5 here":        func(s *Sweep) { s.Messages = 5 },
		"precision is not set there and 0.1 here": func(s *Sweep) { s.Precision = 0.1 },
		"which this sweep lacks":                  func(s *Sweep) { s.K = []int{1} },
	} {
		s := saved
		change(&s)
		_, err := s.Run(t.Context(), Options{})
		wantError(t, err, phrase)
		if got, _ := os.ReadFile(s.Checkpoint); string(got) != want {
			t.Errorf("%s: the file changed", phrase)
		}
	}
}

func TestInvalidSweepsNeverBegin(t *testing.T) {
	for phrase, s := range map[string]Sweep{
		"listed twice":              {K: []int{2, 2}},
		"the limit is 20,000":       {K: make([]int, 200), M: make([]int, 200)},
		"need the same seed":        {Shard: &Shard{1, 2}},
		"from 1 of n":               {Shard: &Shard{3, 2}},
		"limit for a designed code": {K: []int{2, 40}, Code: []erasure.Kind{erasure.RLFC, erasure.Designed}},
	} {
		d, err := s.Run(t.Context(), Options{})
		wantError(t, err, phrase)
		if _, ok := errors.AsType[*ParamError](err); !ok || d != nil {
			t.Errorf("%s: the sweep began", phrase)
		}
	}
}

func TestOverallVerdictSharesTheThreshold(t *testing.T) {
	const threshold = 0.01
	for p, want := range map[result.Number]result.Verdict{0.006: result.Agrees, 0.004: result.Disagrees} {
		g := &grid{points: []point{{k: 1}, {k: 2}}}
		g.finished = map[point]*result.Document{
			{k: 1}: {Verdict: result.NoTheory},
			{k: 2}: {
				Test:     &result.Test{PMean: 1, PFit: p, PErrors: 1, Threshold: threshold},
				CodeTest: &result.CodeTest{P: p, Threshold: threshold},
				PathTest: &result.PathTest{PSources: 1, PParities: p, PAfterLoss: 1, Threshold: threshold},
			},
		}
		d := g.document()
		got := []result.Verdict{d.Verdict, d.CodeVerdict, d.PathVerdict}
		if !slices.Equal(got, []result.Verdict{want, want, want}) {
			t.Errorf("p = %v at one of two points: %v", p, got)
		}
	}
}

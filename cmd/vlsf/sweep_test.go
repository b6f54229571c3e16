package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view"
)

const (
	smallSweep       = "sweep --k 1..3 --loss 0.1,50% --m 2,inf --code st-rlfc,rlfc --messages 300 --seed 7"
	smallSweepPoints = 24
)

func TestSweepDoesNotDependOnCores(t *testing.T) {
	want := invoke(smallSweep, "--json")
	want.says(t, 0)
	before := runtime.GOMAXPROCS(5)
	defer runtime.GOMAXPROCS(before)
	if invoke(smallSweep, "--json") != want {
		t.Error("five cores give another result")
	}
}

func TestSweepDoesNotDependOnMethod(t *testing.T) {
	simulated := document(t, smallSweep)
	sent := document(t, smallSweep+" --by loopback")
	for i := range smallSweepPoints {
		if !sameHistogram(sent.Points[i], simulated.Points[i]) {
			t.Errorf("point %d differs over loopback", i)
		}
	}
}

func TestPointOfASweepRepeatsAlone(t *testing.T) {
	last := document(t, smallSweep).Points[smallSweepPoints-1]
	if !sameHistogram(repeated(t, last), last) {
		t.Errorf("%q does not repeat its point", experiment.Command(last))
	}
}

func TestSweepPrintsARowForEachPoint(t *testing.T) {
	const meanColumn = 13
	table := invoke(smallSweep + " --csv -").stdout
	rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	if len(rows) != 1+smallSweepPoints {
		t.Fatalf("the table has %d rows:\n%s", len(rows), table)
	}
	last := document(t, smallSweep).Points[smallSweepPoints-1]
	want := view.Cell(last.Measured.MeanTau)
	if got := rows[smallSweepPoints][meanColumn]; got != want {
		t.Errorf("the last mean is %s, want %s", got, want)
	}
}

// runShards saves the three shards of smallSweep as 1.json, 2.json and 3.json.
func runShards(t *testing.T) {
	const shard = smallSweep + " --shard {}/3 --out {}.json"
	if _, err := exec.LookPath("parallel"); err != nil {
		t.Log("GNU parallel is not installed, so the shards run in turn")
		for _, number := range []string{"1", "2", "3"} {
			invoke(strings.ReplaceAll(shard, "{}", number)).says(t, 0)
		}
		return
	}
	args := append([]string{"--will-cite", program(t)}, arguments(shard+" ::: 1 2 3")...)
	if out, err := exec.Command("parallel", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestShardsMergeToTheWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	invoke(smallSweep+" --out whole.json").says(t, 0)
	runShards(t)
	invoke("merge 3.json 1.json 2.json --out merged.json").says(t, 0)
	if read(t, "merged.json") != read(t, "whole.json") {
		t.Error("the merged shards differ from the whole")
	}
	invoke("merge 1.json 3.json").says(t, 2, "8 of 24 points are missing", "shard 2/3")
	invoke(smallSweep+" --seed 8 --shard 2/3 --out other.json").says(t, 0)
	invoke("merge 1.json other.json 3.json").says(t, 2, "another sweep")
}

// interruptOnceSaved runs a sweep until it has first written its --out.
func interruptOnceSaved(t *testing.T, line, out string) *result.Document {
	stop, cancel := context.WithCancelCause(t.Context())
	go func() {
		eventually(func() bool {
			_, err := os.Stat(out)
			return err == nil || stop.Err() != nil
		})
		cancel(errInterrupted)
	}()
	return invokeUntil(stop, line, "--json", "--out", out).document(t, 130)
}

// The sweep has no --seed, since resuming must find the one that it drew.
func TestSweepKeepsFinishedPointsAndResumes(t *testing.T) {
	const sweep = "sweep --loss 0.5 --messages 20000"
	t.Chdir(t.TempDir())
	cut := interruptOnceSaved(t, sweep+" --k 1,4096", "s.json")
	if len(cut.Points) != 1 {
		t.Fatalf("%d points were kept", len(cut.Points))
	}
	// A mark in the saved point shows that it is not computed again.
	cut.Points[0].Notes = []string{"kept"}
	if err := cut.Save("s.json"); err != nil {
		t.Fatal(err)
	}

	resumed := document(t, sweep+" --k 1,2 --out s.json")
	if len(resumed.Points[0].Notes) != 1 {
		t.Error("the saved point was computed again")
	}
	if resumed.Interrupted {
		t.Error("the resumed sweep is still marked as interrupted")
	}
	settings, err := experiment.SweepOf(cut)
	if err != nil {
		t.Fatal(err)
	}
	fresh := document(t, sweep+" --k 1,2 --seed", fmt.Sprint(*settings.Seed))
	if !sameHistogram(resumed.Points[1], fresh.Points[1]) {
		t.Error("the new point differs from that of a fresh sweep with the saved seed")
	}

	before := read(t, "s.json")
	invoke("sweep --k 1,2 --loss 0.5 --messages 5 --out s.json").says(t, 2, "other settings")
	invoke(sweep+" --k 2 --out s.json").says(t, 2, "this sweep lacks")
	if read(t, "s.json") != before {
		t.Error("a refused sweep changed the file")
	}
}

func TestSweepStopsAtThePrecision(t *testing.T) {
	for _, point := range document(t, "sweep --k 1,8,40 --loss 0.5 --precision 1% --seed 1").Points {
		m := point.Measured
		precision := (m.CI95[1] - m.MeanTau) / m.MeanTau
		if precision < 0.007 || precision > 0.01 {
			t.Errorf("k = %d: the precision is %v, want 0.7%% to 1%%", paramsOf(t, point).K, precision)
		}
	}
}

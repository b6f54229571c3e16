package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/result"
)

func TestWireAgreesWithTheorem4AndEarlyTermination(t *testing.T) {
	for _, flags := range []string{"--k 8 --loss 0.5 --times 4,16,21", "--k 8 --loss 0.5 --m 4 --delta 0.05", "--k 4 --epsilon 0.3 --in-flight 40"} {
		d := wireEqualsSimulation(t, flags)
		if m := d.Measured; d.Verdict != result.Agrees || m.Failed == 0 || !d.Test.PErrors.Defined() || m.FeedbackBits < 0.95*d.Theory.FeedbackBits || m.FeedbackBits > 1.05*d.Theory.FeedbackBits {
			t.Errorf("%s: %+v, %+v", flags, m, d.Test)
		}
	}
	invoke("theory --k 8 --loss 0.1 --assume-loss 0.5 --m 4").says(t, 0, "16 21 28 43")
	invoke("theory --m 4 --times 8,9").says(t, exitUsage, "one of the two")
	invoke("theory --times 9,8").says(t, exitUsage, "must increase")
	invoke("send localhost --m 4").says(t, exitUsage, "--assume-loss 10%")
}

const smallSweep = "sweep --k 1..3 --loss 0.1,50% --m 2,inf --code st-rlfc,rlfc --messages 300 --seed 7"

func TestSweepDoesNotDependOnCoresOrMethod(t *testing.T) {
	want := invoke(smallSweep + " --json")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	if got := invoke(smallSweep + " --json"); got != want {
		t.Error("five cores give another result")
	}
	simulated := want.document(t, 0)
	for i, p := range document(t, smallSweep+" --by loopback").Points {
		if !maps.Equal(p.Measured.Histogram, simulated.Points[i].Measured.Histogram) {
			t.Errorf("point %d differs over loopback", i)
		}
	}
	last := simulated.Points[23]
	if again := document(t, strings.TrimPrefix(last.Repeat(), "vlsf ")); !maps.Equal(again.Measured.Histogram, last.Measured.Histogram) {
		t.Errorf("%q does not repeat its point", last.Repeat())
	}
	rows, err := csv.NewReader(strings.NewReader(invoke(smallSweep + " --csv -").stdout)).ReadAll()
	if err != nil || len(rows) != 25 || rows[24][13] != last.Measured.MeanTau.Cell() {
		t.Errorf("CSV: %v, %v", rows, err)
	}
}

func TestShardsMergeToTheWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	invoke(smallSweep+" --out whole.json").says(t, 0)
	if _, err := exec.LookPath("parallel"); err == nil {
		self, _ := os.Executable()
		if out, err := exec.Command("parallel", strings.Fields("--will-cite "+self+" "+smallSweep+" --shard {}/3 --out {}.json ::: 1 2 3")...).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	} else {
		t.Log("GNU parallel is not installed, so the shards run in turn")
		for i := 1; i <= 3; i++ {
			invoke(fmt.Sprintf("%s --shard %d/3 --out %[2]d.json", smallSweep, i)).says(t, 0)
		}
	}
	if invoke("merge 3.json 1.json 2.json --out merged.json").says(t, 0); read(t, "merged.json") != read(t, "whole.json") {
		t.Error("the merged shards differ from the whole")
	}
	invoke("merge 1.json 3.json").says(t, exitUsage, "8 of 24 points are missing", "shard 2/3")
	invoke(smallSweep+" --seed 8 --shard 2/3 --out other.json").says(t, 0)
	invoke("merge 1.json other.json 3.json").says(t, exitUsage, "another sweep")
	invoke("sweep --shard 1/2").says(t, exitUsage, "--seed")
}

func TestSweepKeepsFinishedPointsAndResumes(t *testing.T) {
	t.Chdir(t.TempDir())
	stop, cancel := context.WithCancelCause(t.Context())
	go func() {
		for _, err := os.Stat("s.json"); err != nil && stop.Err() == nil; _, err = os.Stat("s.json") {
			time.Sleep(time.Millisecond)
		}
		cancel(errInterrupted)
	}()
	cut := invokeUntil(stop, strings.Fields("sweep --k 1,4096 --loss 0.5 --messages 20000 --out s.json --json")...).document(t, exitInterrupted)
	if len(cut.Points) != 1 {
		t.Fatalf("%d points were kept", len(cut.Points))
	}
	// A mark in the saved point shows that it is not computed again.
	cut.Points[0].Notes = []string{"kept"}
	if data, err := json.Marshal(cut); err != nil || os.WriteFile("s.json", data, 0o600) != nil {
		t.Fatal(err)
	}
	resumed := document(t, "sweep --k 1,2 --loss 0.5 --messages 20000 --out s.json")
	fresh := document(t, fmt.Sprint("sweep --k 1,2 --loss 0.5 --messages 20000 --seed ", *cut.Sweep.Seed))
	if len(resumed.Points[0].Notes) != 1 || resumed.Interrupted || resumed.Points[1].Measured.MeanTau != fresh.Points[1].Measured.MeanTau {
		t.Errorf("resumed: %+v", resumed)
	}
	before := read(t, "s.json")
	invoke("sweep --k 1,2 --loss 0.5 --messages 5 --out s.json").says(t, exitUsage, "other settings")
	if invoke("sweep --k 2 --loss 0.5 --messages 20000 --out s.json").says(t, exitUsage, "this sweep lacks"); read(t, "s.json") != before {
		t.Error("a refused sweep changed the file")
	}
}

func TestWireAgreesWithDesignedCodes(t *testing.T) {
	for flags, basis := range map[string]result.Basis{"--k 4 --loss 0.5": result.Exact, "--k 3 --loss 0.3 --m 3 --delta 0.05": result.Exact, "--k 3 --loss 0.2 --burst 3": result.Sampled} {
		if testing.Short() && basis == result.Sampled {
			continue
		}
		if d := wireEqualsSimulation(t, "--code designed "+flags); d.Verdict != result.Agrees || d.Theory.Basis != basis || len(d.Code.Parities) == 0 {
			t.Errorf("%s: %v, %+v", flags, d.Verdict, d.Theory)
		}
	}
	if d := document(t, "simulate --code designed --k 4 --loss 0.5 --seed 1"); d.Measured.CI95[1] > d.Theory.STRLFCMeanTau-1 {
		t.Errorf("the design gains nothing: %+v", d.Measured)
	}
	invoke("design --k 3 --loss 10%").says(t, 0, "designed, exact", "3.3518", "92%", "Parities 7")
	invoke("sweep --code designed,st-rlfc --k 2,3 --messages 500 --seed 1 --check").says(t, 0, "designed 3")
	invoke("demo --code designed --k 33").says(t, exitUsage, "limit for a designed code is 32")
	invoke("send localhost --code designed").says(t, exitUsage, "--assume-loss")
}

func TestSweepStopsAtThePrecision(t *testing.T) {
	for _, p := range document(t, "sweep --k 1,8,40 --loss 0.5 --precision 1% --seed 1").Points {
		if got := (p.Measured.CI95[1] - p.Measured.MeanTau) / p.Measured.MeanTau; got > 0.01 || got < 0.007 {
			t.Errorf("k = %d: precision %v", p.Config.K, got)
		}
	}
}

func TestFiguresComeInEveryFormat(t *testing.T) {
	if testing.Short() {
		t.Skip("drawing is slow under the race detector")
	}
	dir := t.TempDir()
	invoke("figures --messages 200 --format svg,png,pdf --out", dir).says(t, 0)
	for _, name := range []string{"1-backoff", "2-rate", "3-rank-gap", "4-finite-times", "5-designed"} {
		for suffix, mark := range map[string]string{".svg": "</svg>", ".png": "\x89PNG", ".pdf": "%PDF", ".csv": ",measured,"} {
			if !strings.Contains(read(t, filepath.Join(dir, name+suffix)), mark) {
				t.Errorf("%s%s lacks %q", name, suffix, mark)
			}
		}
	}
}

func TestReportOverlaysResultsAndKeepsTextAsText(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, line := range map[string]string{
		"<img src=x>.json": "simulate --seed 1 --messages 500", "one.json": "simulate --messages 1 --loss 0",
		"theory.json": "theory --m 3 --epsilon 0.1", "sweep.json": "sweep --k 2,3 --messages 100",
	} {
		invoke(line, "--out", name).says(t, 0)
	}
	invoke("report one.json theory.json sweep.json", "<img src=x>.json").says(t, 0)
	page := read(t, "report.html")
	for phrase, want := range map[string]bool{
		"Distribution of τ": true, "Tail of τ": true, "Running mean": true, "&lt;img src=x&gt;": true, "--messages 500 --seed 1": true, "vlsf sweep": true,
		"<img": false, "<script": false, "NaN": false,
	} {
		if strings.Contains(page, phrase) != want {
			t.Errorf("the page has %q: %v", phrase, !want)
		}
	}
	invoke("report one.json --out one.json").says(t, exitUsage, "would replace")
	invoke("report", write(t, "new.json", `{"format": 2}`)).says(t, exitUsage, "format 2", "format 1")
	invoke("report report.html").says(t, exitUsage, "not the JSON")
}

package main

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/report"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

// These were saved by a release, and never change.
const (
	savedRun   = "testdata/format1/run.json"
	savedSweep = "testdata/format1/sweep.json"
)

// within reports whether every field of the old JSON is in the new, which may have more.
func within(old, now json.RawMessage) bool {
	var oldFields, newFields map[string]json.RawMessage
	areObjects := json.Unmarshal(old, &oldFields) == nil && json.Unmarshal(now, &newFields) == nil
	if areObjects && oldFields != nil {
		isNew := func(name string, _ json.RawMessage) bool { return oldFields[name] == nil }
		maps.DeleteFunc(newFields, isNew)
		return maps.EqualFunc(oldFields, newFields, within)
	}
	var oldItems, newItems []json.RawMessage
	areArrays := json.Unmarshal(old, &oldItems) == nil && json.Unmarshal(now, &newItems) == nil
	if areArrays && oldItems != nil {
		return slices.EqualFunc(oldItems, newItems, within)
	}
	return bytes.Equal(old, now)
}

func load(t *testing.T, path string) *result.Document {
	t.Helper()
	d, err := result.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestFormat1OpensWhole(t *testing.T) {
	for _, path := range []string{savedRun, savedSweep} {
		data, err := load(t, path).Marshal()
		if err != nil {
			t.Fatal(err)
		}
		if !within([]byte(read(t, path)), data) {
			t.Errorf("%s loses something when it is read", path)
		}
	}
}

func TestFormat1Repeats(t *testing.T) {
	run := load(t, savedRun)
	if !sameHistogram(repeated(t, run), run) {
		t.Errorf("%q no longer gives the saved τ", experiment.Command(run))
	}
	sweep := load(t, savedSweep)
	if !slices.EqualFunc(repeated(t, sweep).Points, sweep.Points, sameHistogram) {
		t.Errorf("%q no longer gives the saved τ", experiment.Command(sweep))
	}
}

func TestFormat1IsDrawnAndResumed(t *testing.T) {
	invoke("report", savedRun, savedSweep, "--out", write(t, "r.html", "")).says(t, 0)
	checkpoint := write(t, "s.json", read(t, savedSweep))
	resumed := invoke("sweep --k 1,3,5 --loss 0.1 --m 2,inf --messages 200 --out", checkpoint)
	resumed.says(t, 0, "4 of 6 points are done")
}

// Seeds of FuzzSavedResults.
const (
	sparseRun = `{
		"format": 1,
		"config": {"k": 2, "times": [3]},
		"link": null,
		"theory": {"mean_tau": 3, "variance": 1, "distribution": {"2": 0.5, "9": 0.5}},
		"measured": {
			"messages": 2,
			"ci95": [1, 4],
			"histogram": {"2": 1, "5": 1},
			"running_mean": {"1": 2, "2": 3.5},
			"symbols": {"sent": 7}
		},
		"test": {},
		"notes": ["a"]
	}`
	sparseShard = `{
		"format": 1,
		"sweep": {"k": [1, 2], "code": ["rlfc"], "loss": [0], "m": [0], "shard": [1, 2]},
		"points": [{"config": {"k": 1, "code": "rlfc"}, "theory": {"mean_tau": 1, "rate": 1}}]
	}`
	transferWithEscapes = `{
		"format": 1,
		"command": "design",
		"code": {"parities": [1]},
		"transfer": {"files": [{"name": "\u001b"}]},
		"config": {"k": 1, "transport": "\u001b"},
		"link": {},
		"measured": {"symbols": {}}
	}`
)

func FuzzSavedResults(f *testing.F) {
	f.Add(sparseRun)
	f.Add(sparseShard)
	f.Add(transferWithEscapes)
	f.Fuzz(func(t *testing.T, input string) {
		d, err := result.Read(strings.NewReader(input))
		if err != nil {
			return
		}
		if r, err := view.Open(d); err == nil {
			checkPage(t, r)
		}
		if d.Sweep != nil {
			checkMerged(t, write(t, "shard.json", input))
		}
	})
}

func checkPage(t *testing.T, r *view.Result) {
	page, err := report.Page([]report.Named{{Name: "r", Result: r}})
	if err != nil {
		t.Fatalf("the report fails: %v", err)
	}
	if bytes.Contains(page, []byte("<script")) {
		t.Error("the report holds a script")
	}
}

// checkMerged checks that whatever Merge accepts can be shown.
func checkMerged(t *testing.T, path string) {
	whole, err := experiment.Merge(path)
	if err != nil {
		return
	}
	r, err := view.Open(whole)
	if err != nil {
		t.Fatalf("the merged sweep does not open: %v", err)
	}
	if len(r.CSV()) == 0 {
		t.Error("the table is empty")
	}
	if strings.Contains(summary.Of(r), "\x1b") {
		t.Error("the summary holds an escape")
	}
}

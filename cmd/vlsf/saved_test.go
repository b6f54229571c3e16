package main

import (
	"bytes"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/sweep"
	"github.com/st-rlfc/vlsf/internal/view/report"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

// These were saved by a release, and never change.
const savedRun, savedSweep = "testdata/format1/run.json", "testdata/format1/sweep.json"

// within reports whether every field of the old JSON is in the new, which may have more.
func within(old, now json.RawMessage) bool {
	var oldFields, newFields map[string]json.RawMessage
	var oldItems, newItems []json.RawMessage
	switch {
	case json.Unmarshal(old, &oldFields) == nil && json.Unmarshal(now, &newFields) == nil && oldFields != nil:
		maps.DeleteFunc(newFields, func(name string, _ json.RawMessage) bool { return oldFields[name] == nil })
		return maps.EqualFunc(oldFields, newFields, within)
	case json.Unmarshal(old, &oldItems) == nil && json.Unmarshal(now, &newItems) == nil && oldItems != nil:
		return slices.EqualFunc(oldItems, newItems, within)
	}
	return bytes.Equal(old, now)
}

func TestFormat1OpensWholeAndRepeats(t *testing.T) {
	for _, path := range []string{savedRun, savedSweep} {
		saved, err := result.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		if data, err := saved.Marshal(); err != nil || !within([]byte(read(t, path)), data) {
			t.Errorf("%s loses something when it is read (%v)", path, err)
		}
		again := document(t, strings.TrimPrefix(saved.Repeat(), "vlsf "))
		for i, old := range append(saved.Points, saved) {
			if now := append(again.Points, again)[i]; old.Measured != nil && !reflect.DeepEqual(old.Measured.Histogram, now.Measured.Histogram) {
				t.Errorf("%q no longer gives the saved τ", old.Repeat())
			}
		}
	}
	invoke("report "+savedRun+" "+savedSweep+" --out", write(t, "r.html", "")).says(t, 0)
	invoke("sweep --k 1,3,5 --loss 0.1 --m 2,inf --messages 200 --out", write(t, "s.json", read(t, savedSweep))).says(t, 0, "4 of 6 points are done")
}

func FuzzSavedResults(f *testing.F) {
	f.Add(`{"format":1,"config":{"k":2,"times":[3]},"link":null,"theory":{"mean_tau":3,"variance":1,"distribution":{"2":0.5,"9":0.5}},` +
		`"measured":{"messages":2,"ci95":[1,4],"histogram":{"2":1,"5":1},"running_mean":{"1":2,"2":3.5},"symbols":{"sent":7}},"test":{},"notes":["a"]}`)
	f.Add(`{"format":1,"sweep":{"k":[1,2],"code":["rlfc"],"loss":[0],"m":[0],"shard":[1,2]},"points":[{"config":{"k":1,"code":"rlfc"},"theory":{"mean_tau":1,"rate":1}}]}`)
	f.Add(`{"format":1,"command":"design","code":{"parities":[1]},"transfer":{"files":[{"name":"\u001b"}]},"config":{"k":1,"transport":"\u001b"},"link":{},"measured":{"symbols":{}}}`)
	f.Fuzz(func(t *testing.T, input string) {
		d, err := result.Read(strings.NewReader(input))
		if err != nil {
			return
		}
		page, err := report.Page([]report.Result{{Name: "r", Document: d}})
		if err != nil || bytes.Contains(page, []byte("<script")) {
			t.Errorf("the report fails or holds a script: %v", err)
		}
		if whole, err := sweep.Merge([]string{"r"}, []*result.Document{d}); err == nil {
			if _, err := whole.CSV(); err != nil || strings.Contains(summary.Of(whole), "\x1b") {
				t.Errorf("the table fails or holds an escape: %v", err)
			}
		}
	})
}

package main

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/st-rlfc/vlsf/experiment/result"
)

func TestSummaryFitsAScreen(t *testing.T) {
	run := invoke("simulate --seed 3")
	run.says(t, 0, "95% interval", "Theorem 3", "Devassy", "converse", "capacity 0.9", "agrees")
	lines := strings.Split(strings.TrimSpace(run.stdout), "\n")
	if len(lines) > 24 {
		t.Errorf("the summary has %d lines:\n%s", len(lines), run.stdout)
	}
	for _, line := range lines {
		if utf8.RuneCountInString(line) > 80 {
			t.Errorf("this line is too wide: %s", line)
		}
	}
}

func TestSummaryRepeatsARunWithoutASeed(t *testing.T) {
	run := invoke("simulate --k 5 --code rlfc --messages 300")
	repeat := run.printedRepeat(t)
	if invoke("", repeat...) != run {
		t.Errorf("%q does not repeat the run", repeat)
	}
}

func TestOneMessageHasNoInterval(t *testing.T) {
	m := document(t, "demo --messages 1 --seed 1").Measured
	if m.Messages != 1 {
		t.Errorf("%d messages were measured", m.Messages)
	}
	if m.CI95[0].Defined() {
		t.Errorf("the interval is %v", m.CI95)
	}
}

func TestWithoutLossTauIsK(t *testing.T) {
	d := document(t, "demo --loss 0 --messages 50 --seed 1")
	if d.Measured.MeanTau != 8 {
		t.Errorf("the mean is %v", d.Measured.MeanTau)
	}
	if d.Verdict != result.Agrees {
		t.Errorf("the verdict is %q", d.Verdict)
	}
}

func TestFailureKeepsAnEarlierResult(t *testing.T) {
	out := write(t, "run.json", "earlier")
	line := "send " + silentAddress(t) + " --timeout 50ms"
	invoke(line, "--out", out).says(t, 1, "could not reach")
	if d := invoke(line, "--out", out, "--json").document(t, 1); d.Error == "" {
		t.Error("the document states no error")
	}
	if content := read(t, out); content != "earlier" {
		t.Errorf("the file now holds %q", content)
	}
}

func TestVersionNamesTheProtocolAndTheFormat(t *testing.T) {
	invoke("version").says(t, 0, "protocol 1", "result format 1")
}

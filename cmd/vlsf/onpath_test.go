package main

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestSummaryAndReportTellTheCodeFromThePath(t *testing.T) {
	t.Chdir(t.TempDir())
	receiver := serveReceiver(t, "")
	relay := serveRelay(t, receiver.address, "--seed 2 --loss 20% --burst 6")
	o := invoke("send --seed 1 --messages 4000 --check-code --report r.html", relay.address)
	o.says(t, 0,
		"The code does what Theorem 3 says on this path. The path is not memoryless. That moved E[τ] by",
		"Over time", "Verdict disagrees")
	if strings.Index(o.stdout, "The code does") > strings.Index(o.stdout, "measured") {
		t.Errorf("the summary does not lead with words:\n%s", o.stdout)
	}
	page := read(t, "r.html")
	for _, title := range []string{"Erased source", "Loss over", "Mean τ over", "Round trip over", "Throughput over"} {
		if !strings.Contains(page, `aria-label="`+title) {
			t.Errorf("the report lacks %q", title)
		}
	}
}

func TestCheckCodeExits3ForTheCodeAlone(t *testing.T) {
	d := document(t, "sweep --k 3 --seed 1 --messages 500")
	d.Points[0].CodeTest.P = 1e-9
	data, err := json.Marshal(d)
	if err != nil {
		t.Fatal(err)
	}
	faulty := write(t, "faulty.json", string(data))
	execute(t, "merge --check-code", faulty).says(t, 3, "on the code itself")
	execute(t, "merge --check", faulty).says(t, 0)
}

func TestTransferJudgesTheCodeAndWarnsOfAnEmptyCheck(t *testing.T) {
	receiver := serveReceiver(t, "--dir", t.TempDir())
	file := write(t, "f", strings.Repeat("0123456789", 100_000))
	o := invoke("send --loss 20% --seed 1 --check --check-code --json", receiver.address, file)
	if d := o.document(t, 0); d.CodeVerdict != "agrees" || d.CodeTest.Parities < 100 || d.Measured.Timeline == nil {
		t.Errorf("the code %s: %+v", d.CodeVerdict, d.CodeTest)
	}
	if !strings.Contains(o.stderr, "--check has checked nothing") || strings.Contains(o.stderr, "--check-code") {
		t.Errorf("the warnings are %q", o.stderr)
	}
}

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/result"
)

const (
	asProgram = "VLSF_TEST_AS_PROGRAM"
	testToken = "Xk29fLq8ZpT4mWv7RbN3"
)

// TestMain lets the test binary stand in for the program, which demo starts again.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" && !strings.Contains(strings.Join(os.Args, " "), " -test.") { // which marks a fuzzing worker
		main()
	}
	_ = os.Setenv(asProgram, "1")
	_ = os.Setenv(tokenVariable, testToken)
	_ = os.Setenv("GORACE", "atexit_sleep_ms=0")
	os.Exit(m.Run())
}

type outcome struct {
	stdout, stderr string
	status         int
}

// invokeUntil runs a command line, which is interrupted when stop ends.
func invokeUntil(stop context.Context, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	a := &app{stdin: strings.NewReader(""), stdout: &stdout, stderr: &stderr, stop: stop, abort: context.Background()}
	status := a.run(args)
	return outcome{stdout.String(), stderr.String(), status}
}

func invoke(line string, more ...string) outcome {
	return invokeUntil(context.Background(), append(strings.Fields(line), more...)...)
}

func (o outcome) document(t *testing.T, status int) *result.Document {
	t.Helper()
	var d result.Document
	if err := json.Unmarshal([]byte(o.stdout), &d); err != nil || o.status != status || d.Format != 1 {
		t.Fatalf("want one document and status %d, got %+v (%v)", status, o, err)
	}
	return &d
}

func (o outcome) says(t *testing.T, status int, phrases ...string) {
	t.Helper()
	all := strings.Join(strings.Fields(o.stdout+o.stderr), " ")
	for _, phrase := range append(phrases, "") {
		if o.status != status || !strings.Contains(all, phrase) {
			t.Errorf("want status %d and %q, got %+v", status, phrase, o)
			return
		}
	}
}

func document(t *testing.T, line string, more ...string) *result.Document {
	t.Helper()
	return invoke(line, append(more, "--json")...).document(t, 0)
}

func write(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// wireEqualsSimulation checks both transports against the simulator, and returns its result.
func wireEqualsSimulation(t *testing.T, flags string, more ...string) *result.Document {
	t.Helper()
	flags = "--seed 5 --messages 2000 --check " + flags
	want := document(t, "simulate "+flags, more...)
	for _, wire := range []string{"--transport udp --symbol-size 1", "--transport quic --symbol-size 300"} {
		got := document(t, "demo "+wire+" "+flags, more...).Measured
		var sum uint64
		for tau, count := range got.Histogram {
			sum += uint64(tau) * count
		}
		if !maps.Equal(got.Histogram, want.Measured.Histogram) || got.Failed != want.Measured.Failed || got.SymbolsSent != sum || *got.Symbols != *want.Measured.Symbols {
			t.Errorf("%s %s:\ngot  %+v\nwant %+v", wire, flags, got, want.Measured)
		}
	}
	return want
}

func TestWireEqualsSimulation(t *testing.T) {
	for _, flags := range []string{"--k 8 --loss 0.3", "--k 3 --loss 50% --code rlfc", "--k 70 --loss 0.02"} {
		if d := wireEqualsSimulation(t, flags); d.Verdict != result.Agrees {
			t.Errorf("%s: %v", flags, d.Verdict)
		}
	}
}

func TestSummaryFitsAScreenAndRepeats(t *testing.T) {
	first := invoke("simulate --seed 3")
	lines := strings.Split(strings.TrimSpace(first.stdout), "\n")
	for _, line := range lines {
		if len([]rune(line)) > 80 || len(lines) > 24 {
			t.Fatalf("the summary is too large:\n%s", first.stdout)
		}
	}
	first.says(t, 0, "95% interval", "Theorem 3", "Devassy", "converse", "capacity 0.9", "agrees")
	random := invoke("simulate --k 5 --code rlfc --messages 300")
	if _, repeat, _ := strings.Cut(random.stdout, "Repeat    vlsf "); invoke(repeat) != random {
		t.Errorf("%q does not repeat the run", repeat)
	}
}

func TestBadUsageExits2WithAWorkingSpelling(t *testing.T) {
	for line, want := range map[string]string{
		"demo --loss 10":                      "write 10% or 0.1",
		"demo --loss 100%":                    "no message could end",
		"demo --k 5000":                       "from 1 to 4096",
		"demo --los 0.1":                      "did you mean --loss",
		"demo -k 3":                           "write --k",
		"demo --rate 10":                      "write 10mbit",
		"demo --timeout 5":                    "write 5ms or 5s",
		"demo --code lt":                      "st-rlfc",
		"demo --out /no/such/dir/run.json":    "cannot write /no/such/dir/run.json",
		"simulate --k 4096 --loss 0.999":      "the limit for a run",
		"send":                                "vlsf send HOST",
		"send localhost:http":                 "write HOST:4747",
		"send localhost --token-file missing": "--token-file",
		"receive --out run.json":              "add --once",
		"simulte":                             "simulate",
	} {
		invoke(line).says(t, exitUsage, want)
		if d := invoke(line+" --json").document(t, exitUsage); !strings.Contains(d.Error, want) {
			t.Errorf("%s: the document says %q", line, d.Error)
		}
	}
}

func TestEdgeCasesGiveOneValidDocument(t *testing.T) {
	if m := document(t, "demo --messages 1").Measured; m.CI95[0].Defined() || m.Messages != 1 {
		t.Errorf("one message: %+v", m)
	}
	if d := document(t, "demo --loss 0 --messages 50"); d.Measured.MeanTau != 8 || d.Verdict != result.Agrees {
		t.Errorf("no loss: %+v", d)
	}
	for _, command := range []string{"simulate", "demo"} {
		stop, cancel := context.WithTimeoutCause(t.Context(), 300*time.Millisecond, errInterrupted)
		d := invokeUntil(stop, command, "--messages", "1e12", "--json").document(t, exitInterrupted)
		cancel()
		if m := d.Measured; !d.Interrupted || m != nil && (m.Unfinished > 0 || m.Symbols == nil) {
			t.Errorf("%s, interrupted: %+v", command, d)
		}
	}
}

func TestFailureKeepsAnEarlierResult(t *testing.T) {
	out := write(t, "run.json", "earlier")
	line := "send " + silentPort(t) + " --timeout 50ms --out " + out
	invoke(line).says(t, exitFailed, "could not reach")
	if d := invoke(line+" --json").document(t, exitFailed); d.Error == "" || read(t, out) != "earlier" {
		t.Errorf("error %q, file %q", d.Error, read(t, out))
	}
}

func TestCheckExits3OnDisagreement(t *testing.T) {
	var sink bytes.Buffer
	a := &app{stdout: &sink}
	for check, want := range map[bool]error{true: errDisagrees, false: nil} {
		if err := a.emit(outputFlags{check: check}, &result.Document{Verdict: result.Disagrees}, nil); !errors.Is(err, want) {
			t.Errorf("--check=%v: got %v", check, err)
		}
	}
}

func TestEveryCommandHasExamples(t *testing.T) {
	for _, c := range new(app).root().Commands() {
		if !strings.Contains(c.Example, "vlsf "+c.Name()) {
			t.Errorf("%s has no example", c.Name())
		}
	}
	invoke("__complete demo --transport", "").says(t, 0, "udp quic")
}

// silentPort returns a loopback address where nothing answers.
func silentPort(t *testing.T) string {
	t.Helper()
	socket, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })
	return socket.LocalAddr().String()
}

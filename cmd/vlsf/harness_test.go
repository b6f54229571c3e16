package main

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
)

const (
	// asProgram is the variable that makes the test binary run main.
	asProgram = "VLSF_TEST_AS_PROGRAM"
	testToken = "Xk29fLq8ZpT4mWv7RbN3"
	// patience only keeps a broken test from hanging.
	patience = time.Minute
)

// TestMain lets the test binary stand in for the program in every process that a test or demo starts.
func TestMain(m *testing.M) {
	isTestFlag := func(arg string) bool { return strings.HasPrefix(arg, "-test.") }
	isFuzzWorker := slices.ContainsFunc(os.Args, isTestFlag)
	if os.Getenv(asProgram) != "" && !isFuzzWorker {
		main()
	}
	_ = os.Setenv(asProgram, "1")
	_ = os.Setenv(tokenVariable, testToken)
	_ = os.Setenv("GORACE", "atexit_sleep_ms=0")
	os.Exit(m.Run())
}

// outcome is what a command left. Tests give its status as a number, since scripts rely on the numbers.
type outcome struct {
	stdout, stderr string
	status         int
}

// arguments splits line at spaces, and adds more as they are.
func arguments(line string, more ...string) []string {
	return append(strings.Fields(line), more...)
}

// invoke runs a command line in this process.
func invoke(line string, more ...string) outcome {
	return invokeUntil(context.Background(), line, more...)
}

// invokeUntil is invoke, interrupted when stop ends.
func invokeUntil(stop context.Context, line string, more ...string) outcome {
	var stdout, stderr bytes.Buffer
	a := &app{stdin: strings.NewReader(""), stdout: &stdout, serverOut: &stdout, stderr: &stderr}
	a.stop = stop
	a.abort = context.Background()
	status := a.run(arguments(line, more...))
	return outcome{stdout.String(), stderr.String(), status}
}

// says checks the status, and that either stream has each phrase, however it is folded.
func (o outcome) says(t *testing.T, status int, phrases ...string) {
	t.Helper()
	if o.status != status {
		t.Errorf("want status %d, got %+v", status, o)
		return
	}
	output := strings.Join(strings.Fields(o.stdout+o.stderr), " ")
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			t.Errorf("want %q, got %+v", phrase, o)
		}
	}
}

// document checks the status, and returns the one document that standard output must be.
func (o outcome) document(t *testing.T, status int) *result.Document {
	t.Helper()
	if o.status != status {
		t.Fatalf("want status %d, got %+v", status, o)
	}
	return decode(t, o.stdout)
}

// document returns the result of a command line that must succeed.
func document(t *testing.T, line string, more ...string) *result.Document {
	t.Helper()
	return invoke(line, append(more, "--json")...).document(t, 0)
}

func decode(t *testing.T, text string) *result.Document {
	t.Helper()
	var d result.Document
	if err := json.Unmarshal([]byte(text), &d); err != nil {
		t.Fatalf("want one document, got %q: %v", text, err)
	}
	if d.Format != 1 {
		t.Fatalf("want format 1, got %q", text)
	}
	return &d
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// write returns the path of a new file, in a directory of its own.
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

// eventually reports whether a condition comes to hold.
func eventually(holds func() bool) bool {
	deadline := time.Now().Add(patience)
	for !holds() {
		if time.Now().After(deadline) {
			return false
		}
		time.Sleep(time.Millisecond)
	}
	return true
}

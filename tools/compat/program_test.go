package compat

import (
	"bytes"
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// patience bounds every process and every wait, so that a break cannot hang the tests.
const patience = time.Minute

// program is the path of a vlsf binary.
type program string

var released, current program

// release is the commit of the released program, as .ci/compat lists it.
var release string

// firstRelease lacks much that every later one has, and got some figures wrong.
const firstRelease = "10e820c"

func TestMain(m *testing.M) {
	flag.StringVar(&release, "release", "", "the commit of the released program")
	flag.StringVar((*string)(&released), "released", "", "the released program, in the root of its source")
	flag.StringVar((*string)(&current), "current", "", "the current program")
	os.Exit(m.Run())
}

func onlyFirstRelease(t *testing.T) {
	if release != firstRelease {
		t.Skip("this holds only for release " + firstRelease)
	}
}

func onlyLaterReleases(t *testing.T) {
	if release == firstRelease {
		t.Skip("release " + firstRelease + " lacks this")
	}
}

// withLater returns the cases that every release knows, and the later ones unless this is the first.
func withLater(all []string, later ...string) []string {
	if release == firstRelease {
		return all
	}
	return slices.Concat(all, later)
}

// releasedSource returns the root of the release's source.
func releasedSource() string { return filepath.Dir(string(released)) }

// workspace moves a test into an empty directory that holds the files which command lines name.
func workspace(t *testing.T) {
	if release == "" || released == "" || current == "" {
		t.Skip("run .ci/compat, which builds the two programs")
	}
	t.Chdir(t.TempDir())
	t.Setenv("VLSF_TOKEN", "Xk29fLq8ZpT4mWv7RbN3")
	write(t, "losses.txt", []byte(strings.Repeat("0 0 1 1 0 0 0 1 0 0 ", 20)))
	write(t, "payload", bytes.Repeat([]byte("stop feedback "), 20_000))
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func (p program) command(t *testing.T, line string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	return exec.CommandContext(ctx, string(p), strings.Fields(line)...)
}

type outcome struct {
	stdout, stderr []byte
	status         int
}

func (p program) run(t *testing.T, line string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	command := p.command(t, line)
	command.Stdout = &stdout
	command.Stderr = &stderr
	if err := command.Run(); command.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{stdout.Bytes(), stderr.Bytes(), command.ProcessState.ExitCode()}
}

// output returns what a command that must succeed prints.
func (p program) output(t *testing.T, line string) []byte {
	t.Helper()
	o := p.run(t, line)
	if o.status != 0 {
		t.Fatalf("%s %s: status %d\n%s", p, line, o.status, o.stderr)
	}
	return o.stdout
}

// server is a process that runs beside a test.
type server struct {
	t       *testing.T
	command *exec.Cmd
	stdout  bytes.Buffer
	log     string // the file that takes its standard error
}

func (p program) start(t *testing.T, line string) *server {
	t.Helper()
	s := &server{t: t, command: p.command(t, line), log: filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(s.log)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	s.command.Stdout = &s.stdout
	s.command.Stderr = log
	if err := s.command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.interrupt() })
	return s
}

// await returns the first match of a pattern in the server's log.
func (s *server) await(pattern string) []string {
	s.t.Helper()
	expression := regexp.MustCompile(pattern)
	for began := time.Now(); time.Since(began) < patience; time.Sleep(5 * time.Millisecond) {
		if match := expression.FindStringSubmatch(string(read(s.t, s.log))); match != nil {
			return match
		}
	}
	s.t.Fatalf("no %q in %s", pattern, read(s.t, s.log))
	return nil
}

func (s *server) address() string { return s.await(`UDP (127\.0\.0\.1:\d+)\D`)[1] }

func (s *server) url() string { return s.await(`(http://\S+)/\n`)[1] }

func (s *server) wait() outcome {
	_ = s.command.Wait() // The status tells.
	return outcome{s.stdout.Bytes(), read(s.t, s.log), s.command.ProcessState.ExitCode()}
}

// succeed waits for a server that must end well, and returns what it printed.
func (s *server) succeed() []byte {
	s.t.Helper()
	o := s.wait()
	if o.status != 0 {
		s.t.Fatalf("%s: status %d\n%s", s.command, o.status, o.stderr)
	}
	return o.stdout
}

func (s *server) kill() outcome {
	_ = s.command.Process.Kill() // It may have ended.
	return s.wait()
}

func (s *server) interrupt() outcome {
	_ = s.command.Process.Signal(os.Interrupt) // It may have ended.
	return s.wait()
}

package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"html"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment/result"
)

const someLosses = "0 0 1 1 0 0 0 1 0 0\n"

// Where the program prints a command.
var (
	repeatInSummary = regexp.MustCompile(`(?m)^Repeat +(.*)$`)
	repeatInReport  = regexp.MustCompile(`Repeat(?:: |</th><td>)<code>(.*?)</code>`)
	modelInSummary  = regexp.MustCompile(`(?m)^Model +(.*)$`)
	commandInError  = regexp.MustCompile("(?m)(?:: |`|See ')((?:tar .*)?vlsf [^`'\n]*)")
	flagsInError    = regexp.MustCompile(`(?m)(?:add|write)(?: for instance)? (--.*?)(?: for losses in bursts)?$`)
)

// printed returns the first group of each match.
func printed(pattern *regexp.Regexp, output string) (commands []string) {
	for _, match := range pattern.FindAllStringSubmatch(output, -1) {
		commands = append(commands, match[1])
	}
	return commands
}

// enterWorkspace moves the test to an empty directory, and puts the program in its PATH as vlsf.
func enterWorkspace(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("this starts many processes")
	}
	bin := t.TempDir()
	if err := os.Symlink(program(t), filepath.Join(bin, "vlsf")); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	t.Chdir(t.TempDir())
}

func create(t *testing.T, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// startShell is start for a line of a POSIX shell. The shell leads a process group, which is killed as a whole.
func startShell(t *testing.T, line string) *process {
	t.Helper()
	ctx, kill := context.WithCancel(t.Context())
	p := &process{command: exec.CommandContext(ctx, "sh", "-c", line), kill: kill}
	p.command.Stdout = &p.stdout
	p.command.Stderr = &p.stderr
	p.command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p.command.Cancel = func() error { return syscall.Kill(-p.command.Process.Pid, syscall.SIGKILL) }
	if err := p.command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.command.Wait() })
	return p
}

// inShell runs a line that must succeed.
func inShell(t *testing.T, line string) outcome {
	t.Helper()
	o := startShell(t, line).wait(t)
	if o.status != 0 {
		t.Fatalf("%s: %+v", line, o)
	}
	return o
}

// figuresOf returns, as JSON, all that a repetition must reproduce.
func figuresOf(t *testing.T, d *result.Document) string {
	t.Helper()
	if d.Link != nil && d.Theory != nil { // Its latency rests on the measured round trip.
		d.Theory.Latency = nil
	}
	figures := []any{d.Sweep, d.Code, d.Theory}
	if d.Measured != nil {
		figures = append(figures, d.Measured.Messages, d.Measured.Histogram)
	}
	for _, point := range d.Points {
		figures = append(figures, json.RawMessage(figuresOf(t, point)))
	}
	data, err := json.Marshal(figures)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func reportOf(t *testing.T, path string) string {
	t.Helper()
	invoke("report", path, "--out", path+".html").says(t, 0)
	return read(t, path+".html")
}

// checkRepeats runs each Repeat command of a saved result: that of its summary, that of its report, and those of
// the points in the report.
func checkRepeats(t *testing.T, summary, path string) {
	t.Helper()
	d := decode(t, read(t, path))
	commands := printed(repeatInReport, reportOf(t, path))
	originals := append([]*result.Document{d}, d.Points...)
	if len(commands) != len(originals) {
		t.Fatalf("want %d commands in the report, got %q", len(originals), commands)
	}
	inSummary := printed(repeatInSummary, summary)
	wanted := d.Measured != nil || d.Sweep != nil
	if wanted && !slices.Equal(inSummary, []string{html.UnescapeString(commands[0])}) {
		t.Errorf("the summary has %q, and the report %q", inSummary, commands[0])
	}
	for i, escaped := range commands {
		command := html.UnescapeString(escaped)
		again := decode(t, inShell(t, command+" --json").stdout)
		if got, want := figuresOf(t, again), figuresOf(t, originals[i]); got != want {
			t.Errorf("%s gives\n%s, want\n%s", command, got, want)
		}
	}
}

// runAndCheckRepeats is checkRepeats for the result of a command line.
func runAndCheckRepeats(t *testing.T, line string, more ...string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "result.json")
	run := invoke(line, append(more, "--out", path)...)
	run.says(t, 0)
	checkRepeats(t, run.stdout, path)
}

func TestRepeatGivesTheSameFiguresInAShell(t *testing.T) {
	enterWorkspace(t)
	create(t, "losses.txt", someLosses)
	const run = " --seed 1 --messages 50"
	address := serveReceiver(t, "").address
	for _, command := range []string{"theory --k 3", "simulate --k 3" + run, "sweep --k 3" + run} {
		for _, model := range [][]string{
			{"--code", "designed", "--loss", "20%"},
			{"--m", "3", "--delta", "1e-5", "--assume-loss", "30%"},
			{"--times", "4,6,9", "--epsilon", "0.1", "--loss", "1e-7", "--code", "rlfc"},
			{"--gemodel", "5% 30% 100% 1%"},
			{"--loss", "20%", "--burst", "2.5"},
			{"--trace", "losses.txt"},
		} {
			name := strings.Fields(command)[0] + " " + model[0]
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				runAndCheckRepeats(t, command, model...)
			})
		}
	}
	for _, line := range []string{
		"design --k 3 --loss 25%",
		"design --k 2 --loss 0",
		"demo --loss 0" + run,
		"send --trace losses.txt --m 3 " + address + run,
		"send --transport quic --rate 12.5mbit --timeout 90s --in-flight 3 --symbol-size 9 " + address + run,
		"sweep --k 2 --by loopback --no-offload" + run,
		"sweep --k 2 --to " + address + run,
		"sweep --k 1..4 --by theory",
		"sweep --k 2 --code st-rlfc,designed --field 2,256 --loss 20% --burst none,2.5" + run,
		"sweep --k 2 --m 2,inf --code st-rlfc,designed --assume-loss 30% --delta 0.01" + run,
		"sweep --k 2 --loss 0,0.1..0.3:0.1 --burst 2" + run,
		"sweep --k 2,3 --precision 2% --seed 1",
	} {
		t.Run(strings.Fields(line)[0], func(t *testing.T) {
			t.Parallel()
			runAndCheckRepeats(t, line)
		})
	}
}

func TestRepeatQuotesTheNameOfATrace(t *testing.T) {
	enterWorkspace(t)
	for _, name := range []string{
		"two  spaces.txt", "it's.txt", `"$HOME" & <*>\n.txt`, "-dash.txt", "--json", "~", "τ.txt",
		"a\ttab's 100%d\\n.txt", "-two\nlines.txt", "a mark\u200e1.txt",
	} {
		create(t, name, someLosses)
		runAndCheckRepeats(t, "simulate --seed 1 --messages 50", "--trace="+name)
	}
	invoke("theory --out theory.json").says(t, 0)
	if !regexp.MustCompile(`code \{[^}]*white-space: pre-wrap`).MatchString(reportOf(t, "theory.json")) {
		t.Error("a browser would show two spaces in a command as one")
	}
}

func needIPv6(t *testing.T) {
	t.Helper()
	socket, err := net.ListenPacket("udp6", "[::1]:0")
	if err != nil {
		t.Skip("loopback has no IPv6")
	}
	_ = socket.Close()
}

func TestRepeatQuotesAnIPv6Address(t *testing.T) {
	enterWorkspace(t)
	needIPv6(t)
	address := "[::1]:" + serve(t, "receive --listen [::1]:0").port
	create(t, strings.Replace(address, "[::1]", "1", 1), "") // Without quotes, the address would match this file.
	runAndCheckRepeats(t, "send --seed 1 --messages 50 --loss 10%", address)
	runAndCheckRepeats(t, "sweep --k 2 --seed 1 --messages 50 --loss 10% --to", address)
}

func TestRepeatOfShardsAndOfTheirMerger(t *testing.T) {
	enterWorkspace(t)
	for shard, path := range map[string]string{"1/2": "first.json", "2/2": "second.json"} {
		part := invoke("sweep --k 1..3 --seed 1 --messages 50 --shard", shard, "--out", path)
		checkRepeats(t, part.stdout, path)
	}
	runAndCheckRepeats(t, "merge first.json second.json")
}

// The run is interrupted ever later, until it has measured something.
func TestRepeatOfAnInterruptedRunEndsWhereItDid(t *testing.T) {
	enterWorkspace(t)
	var run outcome
	for wait := 20 * time.Millisecond; wait < patience && !repeatInSummary.MatchString(run.stdout); wait *= 2 {
		stop, cancel := context.WithTimeoutCause(t.Context(), wait, errInterrupted)
		run = invokeUntil(stop, "simulate --out run.json "+endlessRun)
		cancel()
	}
	run.says(t, 130)
	checkRepeats(t, run.stdout, "run.json")
}

func TestModelOfATraceRunsAsFlags(t *testing.T) {
	enterWorkspace(t)
	for name, losses := range map[string]string{
		"bursts":         someLosses,
		"no loss":        "0 0 0",
		"alternating":    "0 1 0 1 0 1",
		"single arrival": "1 1 1 1 1 1 0",
		"rare loss":      strings.Repeat("0", 300_000) + "1",
	} {
		t.Run(name, func(t *testing.T) {
			create(t, "losses.txt", losses)
			described := invoke("trace losses.txt --out trace.json")
			flags := printed(modelInSummary, described.stdout)
			if len(flags) != 1 {
				t.Fatalf("no model in %+v", described)
			}
			got := paramsOf(t, decode(t, inShell(t, "vlsf theory --k 1 --json "+flags[0]).stdout)).Loss
			want := float64(decode(t, read(t, "trace.json")).Trace.Loss)
			if got > want || got < want-1e-7 {
				t.Errorf("%s gives a loss of %v, want %v", flags[0], got, want)
			}
		})
	}
}

// Such bursts are beyond --burst, and beyond the theory, but a relay can make them.
func TestModelOfALongOutageRunsAsFlags(t *testing.T) {
	enterWorkspace(t)
	create(t, "losses.txt", strings.Repeat("0", 100)+strings.Repeat("1", 1_000_001))
	flags := strings.Join(printed(modelInSummary, invoke("trace losses.txt").stdout), " ")
	relay := startShell(t, "exec vlsf relay --listen 127.0.0.1:0 --to "+silentAddress(t)+" "+flags)
	if echo := relay.stderr.await(t, `forward: .*|vlsf: .*`); !strings.Contains(echo, "99.99% loss") {
		t.Errorf("%s gives %q", flags, echo)
	}
}

func TestSendCommandOfAReceiverRuns(t *testing.T) {
	for _, host := range []string{"127.0.0.1", "[::1]"} {
		t.Run(host, func(t *testing.T) {
			enterWorkspace(t)
			if host == "[::1]" {
				needIPv6(t)
			}
			t.Setenv(tokenVariable, "")
			receiver := serve(t, "receive --dir incoming --listen "+host+":0")
			command := receiver.stderr.await(t, `(?m)^  (VLSF_TOKEN=\S+ vlsf send .*)\n`)
			inShell(t, command+" --messages 50")
			create(t, "notes.txt", "text")
			inShell(t, command+" notes.txt")
			if got := read(t, "incoming/notes.txt"); got != "text" {
				t.Errorf("the file arrived as %q", got)
			}
		})
	}
}

// The addresses in an example are found by their place, so that no new host can slip through.
var (
	peerInExample   = regexp.MustCompile(`(vlsf send |--to[ =])[^-\s]\S*`)
	pageInExample   = regexp.MustCompile(`(vlsf health )\S+`)
	listenInExample = regexp.MustCompile(`(--(?:listen|http)[ =])\S+`)
	nameInExample   = regexp.MustCompile(`vlsf (\w+)`)
	fileInExample   = regexp.MustCompile(`vlsf send (--listen )?\S+ (- |[^-])`)
)

// exampleRunner runs examples against a receiver on loopback, among the files that they name.
type exampleRunner struct{ receiver, page string }

func newExampleRunner(t *testing.T) exampleRunner {
	t.Helper()
	enterWorkspace(t)
	for _, path := range []string{"video.mp4", "notes.txt", "photos/1.jpg", "FILE"} {
		create(t, path, "content")
	}
	create(t, "examples/handover.txt", "1s --loss 1%")
	create(t, "ping.txt", "PING 127.0.0.1 (127.0.0.1) 56(84) bytes of data.\n"+
		"64 bytes from 127.0.0.1: icmp_seq=2 ttl=64 time=0.1 ms\n")
	create(t, "irtt.json.gz", compressed(t, `{"version": {"irtt": "0.9"}, "round_trips": [
		{"seqno": 0, "lost": "false"}, {"seqno": 1, "lost": "true_up"}]}`))
	for _, name := range []string{"run", "st-rlfc", "rlfc"} {
		invoke("simulate --seed 1 --messages 50 --out", name+".json").says(t, 0)
	}
	for _, shard := range []string{"1", "2"} {
		invoke("sweep --k 1,2 --by theory --shard", shard+"/2", "--out", "part-"+shard+".json").says(t, 0)
	}
	receiver := serveReceiver(t, "--http 127.0.0.1:0 --overwrite --dir", t.TempDir())
	return exampleRunner{receiver: receiver.address, page: receiver.stderr.await(t, `http://([^/]+)/`)}
}

func compressed(t *testing.T, content string) string {
	t.Helper()
	var buffer bytes.Buffer
	w := gzip.NewWriter(&buffer)
	_, _ = w.Write([]byte(content)) // Close reports any error.
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return buffer.String()
}

// onLoopback returns an example with its addresses replaced.
func (r exampleRunner) onLoopback(example string) string {
	line := peerInExample.ReplaceAllString(example, "${1}"+r.receiver)
	line = pageInExample.ReplaceAllString(line, "${1}"+r.page)
	return listenInExample.ReplaceAllString(line, "${1}127.0.0.1:0")
}

// run shortens a measurement. It interrupts a server once it listens, figures once it has drawn one, and a long design.
func (r exampleRunner) run(t *testing.T, example string) {
	t.Helper()
	line := r.onLoopback(example)
	c, _, err := new(app).root().Find(printed(nameInExample, line))
	if err != nil {
		t.Fatal(err)
	}
	if c.Flags().Lookup("messages") != nil && !fileInExample.MatchString(line) {
		line += " --messages 100"
	}
	switch {
	case strings.HasSuffix(example, "--help"):
		inShell(t, example)
	case c.Flags().Lookup("listen") != nil && (c.Name() != "send" || strings.Contains(line, "--listen")):
		interruptAt(t, line+" --listen 127.0.0.1:0", portPattern)
	case c.Name() == "figures":
		interruptAt(t, line, `Wrote .*\.csv`)
	case c.Name() == "design":
		interruptSoon(t, line)
	default:
		inShell(t, line)
	}
}

// interruptAt runs a command until it has printed a pattern.
func interruptAt(t *testing.T, line, pattern string) {
	t.Helper()
	p := startShell(t, "exec "+line)
	p.stderr.await(t, pattern+"|vlsf: ")
	_ = p.command.Process.Signal(os.Interrupt)
	if o := p.wait(t); o.status != 0 && o.status != 130 {
		t.Errorf("%s: %+v", line, o)
	}
}

// interruptSoon is for a command that prints nothing until it is done. On a slow machine the signal may come before
// the program can catch it, so that passes too.
func interruptSoon(t *testing.T, line string) {
	t.Helper()
	const timeToCheckUsage = 300 * time.Millisecond
	p := startShell(t, "exec "+line)
	timer := time.AfterFunc(timeToCheckUsage, func() { _ = p.command.Process.Signal(os.Interrupt) })
	defer timer.Stop()
	if o := p.wait(t); !slices.Contains([]int{0, 130, -1}, o.status) {
		t.Errorf("%s: %+v", line, o)
	}
}

// examplesOf returns each line of the examples of a command, and of those below it.
func examplesOf(c *cobra.Command) (examples []string) {
	for line := range strings.Lines(c.Example) {
		examples = append(examples, strings.TrimSpace(line))
	}
	for _, below := range c.Commands() {
		examples = append(examples, examplesOf(below)...)
	}
	return examples
}

func TestEveryExampleInTheHelpRuns(t *testing.T) {
	for _, example := range examplesOf(new(app).root()) {
		t.Run(example, func(t *testing.T) { newExampleRunner(t).run(t, example) })
	}
}

func TestCommandsInErrorsRun(t *testing.T) {
	runner := newExampleRunner(t)
	silent := silentAddress(t)
	var commands []string
	for _, line := range []string{
		"send",
		"send --name backup.tar " + silent,
		"send --listen 127.0.0.1:0",
		"send --timeout 50ms " + silent,
		"relay",
		"trace",
		"figures",
	} {
		failed := invoke(line)
		message, _, _ := strings.Cut(strings.TrimPrefix(failed.stderr, "vlsf: "), "\n")
		if !commandInError.MatchString(message) {
			t.Errorf("%s: no command in %+v", line, failed)
		}
		commands = append(commands, printed(commandInError, failed.stderr)...)
	}
	slices.Sort(commands)
	for _, command := range slices.Compact(commands) {
		t.Run(command, func(t *testing.T) { runner.run(t, command) })
	}
}

func TestFlagsThatAnErrorAdvisesMendIt(t *testing.T) {
	runner := newExampleRunner(t)
	for _, c := range []struct{ kept, replaced string }{
		{kept: "vlsf theory --assume-loss 0.01"},
		{kept: "vlsf sweep --k 1,2 --shard 1/2"},
		{kept: "vlsf send HOST --m 4"},
		{kept: "vlsf send HOST --burst 5"},
		{kept: "vlsf receive --listen ADDR --json"},
		{kept: "vlsf receive --listen ADDR --overwrite"},
		{kept: "vlsf relay --listen ADDR --to HOST --back-queue 5"},
		{kept: "vlsf relay --listen ADDR --to HOST --back-burst 5"},
		{kept: "vlsf theory", replaced: "--loss '10% 25%'"},
		{kept: "vlsf sweep --k 1,2", replaced: "--out table.csv"},
	} {
		t.Run(c.kept, func(t *testing.T) {
			t.Parallel()
			failed := startShell(t, runner.onLoopback(c.kept)+" "+c.replaced).wait(t)
			advised := printed(flagsInError, failed.stderr)
			if failed.status != 2 || len(advised) != 1 {
				t.Fatalf("no advice in %+v", failed)
			}
			runner.run(t, c.kept+" "+advised[0])
		})
	}
}

func TestTransferRunsWithVeryLongBursts(t *testing.T) {
	dir := t.TempDir()
	receiver := serveReceiver(t, "--dir", dir)
	invoke("send --seed 1 --loss 1% --burst 100000", receiver.address, write(t, "notes.txt", "text")).says(t, 0)
	if got := read(t, filepath.Join(dir, "notes.txt")); got != "text" {
		t.Errorf("the file arrived as %q", got)
	}
}

// childArguments returns the arguments of a process's first child, or nil.
func childArguments(parent int) []string {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", parent))
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for child := range strings.FieldsSeq(string(children)) {
			line, _ := os.ReadFile("/proc/" + child + "/cmdline")
			return strings.Split(string(line), "\x00")
		}
	}
	return nil
}

func TestChildReceiverIsToldOfNoOffload(t *testing.T) {
	if _, err := os.Stat("/proc/thread-self/children"); err != nil {
		t.Skip("this kernel does not list a process's children")
	}
	for _, command := range []string{"sweep --by loopback", "demo"} {
		parent := start(t, command+" --no-offload "+endlessRun)
		var args []string
		eventually(func() bool {
			args = childArguments(parent.command.Process.Pid)
			return slices.Contains(args, "--child")
		})
		parent.kill()
		if !slices.Contains(args, "--no-offload=true") {
			t.Errorf("%s starts %q", command, args)
		}
	}
}

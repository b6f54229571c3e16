//go:build unix

package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// startLogged starts a server with both its outputs in one pipe, and returns its address and the pipe's ends.
func startLogged(t *testing.T, line string) (p *process, address string, reader, writer *os.File) {
	t.Helper()
	reader, writer, err := os.Pipe()
	must(t, err)
	t.Cleanup(func() { _ = errors.Join(reader.Close(), writer.Close()) })
	p = launch(t, program(t), arguments(line), func(c *exec.Cmd) { c.Stdout, c.Stderr = writer, writer })
	first, err := bufio.NewReader(reader).ReadString('\n')
	must(t, err)
	port := regexp.MustCompile(portPattern).FindStringSubmatch(first)
	if port == nil {
		t.Fatalf("the log begins with %q", first)
	}
	return p, "127.0.0.1:" + port[1], reader, writer
}

// fillPipe leaves a pipe without room for a single byte.
func fillPipe(t *testing.T, writer *os.File) {
	fd := int(writer.Fd())
	must(t, syscall.SetNonblock(fd, true))
	for err := error(nil); err == nil; {
		_, err = syscall.Write(fd, []byte{'\n'})
	}
	must(t, syscall.SetNonblock(fd, false))
}

func TestServersOutliveTheirLog(t *testing.T) {
	for name, spoil := range map[string]func(t *testing.T, reader, writer *os.File){
		"closed": func(t *testing.T, reader, _ *os.File) { must(t, reader.Close()) },
		"full":   func(t *testing.T, _, writer *os.File) { fillPipe(t, writer) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			receiver, direct, reader, writer := startLogged(t, "receive --listen 127.0.0.1:0")
			spoil(t, reader, writer)
			relay, relayed, reader, writer := startLogged(t, "relay --max-clients 1 --idle 300ms "+
				"--listen 127.0.0.1:0 --to "+direct)
			spoil(t, reader, writer)
			for range 2 { // The relay warns that it turns the second sender away at first.
				invoke("send --messages 20", relayed).says(t, 0)
			}
			relay.signal(t, syscall.SIGTERM).says(t, 0)
			receiver.signal(t, syscall.SIGTERM).says(t, 0)
		})
	}
}

func TestClosedOutputsCostNoResult(t *testing.T) {
	reader, writer, err := os.Pipe()
	must(t, errors.Join(err, reader.Close()))
	defer writer.Close()
	t.Chdir(t.TempDir())
	line := arguments("sweep --k 1,2 --by theory --report page.html --csv table.csv")
	p := launch(t, program(t), line, func(c *exec.Cmd) { c.Stdout, c.Stderr = writer, writer })
	p.wait(t).says(t, 141)
	if !strings.Contains(read(t, "table.csv"), "st-rlfc") {
		t.Error("the table was not saved")
	}
}

func TestReceiverOfOneRunExits0OnSIGTERM(t *testing.T) {
	const line = "receive --once --json --listen 127.0.0.1:0"
	idle := start(t, line)
	idle.stderr.await(t, portPattern)
	if d := idle.signal(t, syscall.SIGTERM).document(t, 0); !d.Interrupted {
		t.Errorf("without a run: %+v", d)
	}

	busy := start(t, line)
	sender := start(t, "send --rate 500kbit 127.0.0.1:"+busy.stderr.await(t, portPattern)+" "+endlessRun)
	busy.stderr.await(t, "started")
	if d := busy.signal(t, syscall.SIGTERM).document(t, 0); !d.Interrupted || d.Config == nil {
		t.Errorf("during a run: %+v", d)
	}
	sender.wait(t).says(t, 1, "shutting down")
}

// newPipe returns the path of a named pipe.
func newPipe(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	return path
}

// openWriter returns once another process has opened a named pipe for reading.
func openWriter(t *testing.T, path string) *os.File {
	writer, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	t.Cleanup(func() { _ = writer.Close() })
	return writer
}

func TestOneSignalEndsACommandThatWaitsForItsInput(t *testing.T) {
	receiver := serveReceiver(t, "--dir", t.TempDir())
	for _, line := range []string{"trace", "merge", "simulate --trace", "sweep --trace", "send " + receiver.address} {
		for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
			pipe := newPipe(t)
			p := start(t, line, pipe, "--json")
			openWriter(t, pipe)
			if d := p.signal(t, s).document(t, 130); !d.Interrupted {
				t.Errorf("%s after %v: %+v", line, s, d)
			}
		}
	}
}

func TestLongComputationsHeedTheFirstSignal(t *testing.T) {
	for _, line := range []string{
		"sweep --code designed --k 32 --loss 0.5 --by theory",
		"theory --code designed --k 32 --loss 0.5",
		"design --k 32 --loss 0.5",
	} {
		stop, cancel := context.WithTimeoutCause(t.Context(), 50*time.Millisecond, errTerminated)
		d := invokeUntil(stop, line, "--json").document(t, 130)
		cancel()
		if d.Theory != nil || len(d.Points) > 0 {
			t.Errorf("%s ran to its end", line)
		}
	}
}

// On the virtual clock, the command is stuck on its output and the last words are stuck on the log.
func TestStuckCommandEndsWithinTwoSecondsOfSIGTERM(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		unreadOutput, stdout := io.Pipe()
		unreadLog, stderr := io.Pipe()
		defer func() { _ = errors.Join(unreadOutput.Close(), unreadLog.Close()) }()
		stop, cancelStop := context.WithTimeoutCause(t.Context(), time.Minute, errTerminated)
		defer cancelStop()
		abort, cancelAbort := context.WithTimeoutCause(t.Context(), time.Minute+windUpTime, errTerminated)
		defer cancelAbort()
		began := time.Now()
		a := &app{stdout: stdout, stderr: stderr, stop: stop, abort: abort}
		status := a.run([]string{"theory"})
		if late := time.Since(began) - time.Minute; status != 130 || late >= 2*time.Second {
			t.Errorf("status %d after %v", status, late)
		}
	})
}

// A terminal sends Ctrl-C to the whole process group, and so to the demo's receiver too.
func TestDemoKeepsItsResultWhenItsReceiverGetsCtrlC(t *testing.T) {
	for wait := 200 * time.Millisecond; wait < patience; wait *= 2 {
		p := launch(t, program(t), arguments("demo --json "+endlessRun), func(c *exec.Cmd) {
			c.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		})
		time.Sleep(wait)
		must(t, syscall.Kill(-p.command.Process.Pid, syscall.SIGINT))
		if o := p.wait(t); o.status == 130 && hasMessages(decode(t, o.stdout)) {
			checkInterrupted(t, decode(t, o.stdout))
			return
		}
	}
	t.Error("the demo never kept a result")
}

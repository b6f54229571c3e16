package main

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"testing"
	"time"
)

// program returns the path of the test binary, which TestMain turns into the program.
func program(t *testing.T) string {
	t.Helper()
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// process is the program as a process of its own, which the test's end kills at the latest.
type process struct {
	command        *exec.Cmd
	stdout, stderr stream
	kill           context.CancelFunc
}

func start(t *testing.T, line string, more ...string) *process {
	t.Helper()
	return launch(t, program(t), arguments(line, more...), func(*exec.Cmd) {})
}

// startScript starts a shell, for which "$0" is the program.
func startScript(t *testing.T, script string) *process {
	t.Helper()
	return launch(t, "sh", []string{"-c", script, program(t)}, func(*exec.Cmd) {})
}

// launch starts any executable, once prepare has had its say.
func launch(t *testing.T, path string, args []string, prepare func(*exec.Cmd)) *process {
	t.Helper()
	ctx, kill := context.WithCancel(t.Context())
	p := &process{command: exec.CommandContext(ctx, path, args...), kill: kill}
	p.command.Stdout = &p.stdout
	p.command.Stderr = &p.stderr
	prepare(p.command)
	if err := p.command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.command.Wait() })
	return p
}

// wait gives the status -1 to a process that died of a signal, or hung.
func (p *process) wait(t *testing.T) outcome {
	t.Helper()
	watchdog := time.AfterFunc(patience, p.kill)
	defer watchdog.Stop()
	err := p.command.Wait()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		t.Fatal(err)
	}
	return outcome{p.stdout.String(), p.stderr.String(), p.command.ProcessState.ExitCode()}
}

// execute is invoke in a process of its own.
func execute(t *testing.T, line string, more ...string) outcome {
	t.Helper()
	return start(t, line, more...).wait(t)
}

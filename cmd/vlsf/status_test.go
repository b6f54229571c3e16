package main

import (
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/experiment/result"
)

// These tests take each exit status from a real process. Those after a signal are in status_unix_test.go.

func TestSuccessExits0(t *testing.T) {
	const line = "demo --seed 1 --messages 200 --check"
	execute(t, line).says(t, 0, "agrees")
	if d := execute(t, line, "--json").document(t, 0); d.Verdict != result.Agrees {
		t.Errorf("the verdict is %q", d.Verdict)
	}
}

func TestFailureExits1(t *testing.T) {
	line := "send --timeout 50ms " + silentAddress(t)
	execute(t, line).says(t, 1, "could not reach")
	if d := execute(t, line, "--json").document(t, 1); !strings.Contains(d.Error, "could not reach") {
		t.Errorf("the document says %q", d.Error)
	}
}

func TestWrongUsageExits2(t *testing.T) {
	const line = "simulate --loss 10"
	execute(t, line).says(t, 2, "write 10% or 0.1", "See 'vlsf simulate --help'")
	if d := execute(t, line, "--json").document(t, 2); !strings.Contains(d.Error, "write 10% or 0.1") {
		t.Errorf("the document says %q", d.Error)
	}
}

// The relay loses in bursts, while the sender's theory is for independent losses.
func TestDisagreementExits3OnlyWithCheck(t *testing.T) {
	t.Parallel()
	receiver := serveReceiver(t, "")
	for flags, status := range map[string]int{"--check": 3, "": 0} {
		send := func(more ...string) outcome {
			relay := serveRelay(t, receiver.address, "--seed 2 --loss 20% --burst 6")
			return execute(t, "send --seed 1 --messages 4000 "+relay.address+" "+flags, more...)
		}
		send().says(t, status, "disagrees")
		if d := send("--json").document(t, status); d.Verdict != result.Disagrees {
			t.Errorf("with %q the verdict is %q", flags, d.Verdict)
		}
	}
}

//go:build unix

package main

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// signal returns the outcome of the process after a signal.
func (p *process) signal(t *testing.T, s os.Signal) outcome {
	t.Helper()
	if err := p.command.Process.Signal(s); err != nil {
		t.Fatal(err)
	}
	return p.wait(t)
}

// interruptSender sends SIGINT to an endless run, once the receiver has decoded some of its messages.
func interruptSender(t *testing.T, more ...string) outcome {
	t.Helper()
	receiver, url := serveLive(t)
	sender := start(t, "send "+receiver.address+" "+endlessRun, more...)
	decodedSome := func() bool {
		return scrape(t, url).value(t, `vlsf_messages_total{outcome="decoded"}`) > 0
	}
	if !eventually(decodedSome) {
		t.Fatalf("no message was decoded: %s", sender.stderr.String())
	}
	return sender.signal(t, syscall.SIGINT)
}

func TestSIGINTExits130WithTheSummarySoFar(t *testing.T) {
	out := filepath.Join(t.TempDir(), "run.json")
	interruptSender(t, "--out", out).says(t, 130, "interrupted", "95% interval")
	checkInterrupted(t, decode(t, read(t, out)))
}

func TestSIGINTExits130WithTheDocumentSoFar(t *testing.T) {
	checkInterrupted(t, interruptSender(t, "--json").document(t, 130))
}

func TestServersExit0OnSIGTERM(t *testing.T) {
	receiver := start(t, "receive --listen 127.0.0.1:0")
	receiverPort := receiver.stderr.await(t, portPattern)
	relay := start(t, "relay --json --listen 127.0.0.1:0 --to 127.0.0.1:"+receiverPort)
	relayPort := relay.stderr.await(t, portPattern)
	invoke("send --seed 1 --messages 20 127.0.0.1:"+relayPort).says(t, 0)

	d := relay.signal(t, syscall.SIGTERM).document(t, 0)
	if d.Relay.Forward.Delivered == 0 {
		t.Errorf("the relay counted nothing: %+v", d.Relay)
	}
	receiver.signal(t, syscall.SIGTERM).says(t, 0)
}

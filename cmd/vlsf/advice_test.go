package main

import (
	"errors"
	"net"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// provocation brings an error about with real command lines.
type provocation struct {
	name   string
	cause  error
	run    func(*testing.T) outcome
	status int
	want   string
}

var provocations = []provocation{
	{"missing token", failure.ErrTokenMissing, sendWithoutToken, 1, "Put it in VLSF_TOKEN or --token-file."},
	{"no-auth", failure.ErrUnproven, sendTokenToOpenReceiver, 1, "If it runs with --no-auth, send without a token."},
	{"unreachable", failure.ErrUnreachable, sendToSilence, 1, "Is `vlsf receive` running there"},
	{"no dir", failure.ErrNoStore, sendFileWithoutDir, 1, "Start it with --dir DIR."},
	{"existing name", failure.ErrExists, sendNameTwice, 1, "with --overwrite replaces a file"},
	{"run limit", failure.ErrRunLimit, sendToBusyReceiver, 1, "--max-runs sets that limit."},
	{"memory limit", failure.ErrMemoryLimit, sendBeyondMemory, 1, "--memory sets that limit."},
	{"client limit", relay.ErrClientLimit, relayTwoClients, 0, "--max-clients sets that limit."},
	{"relay loop", relay.ErrLoop, relayToItself, 1, "--listen and --to must differ."},
}

func TestErrorsComeWithAdvice(t *testing.T) {
	for _, p := range provocations {
		t.Run(p.name, func(t *testing.T) {
			p.run(t).says(t, p.status, p.want)
		})
	}
}

func TestEveryAdviceIsProvoked(t *testing.T) {
	var provoked error
	for _, p := range provocations {
		provoked = errors.Join(provoked, p.cause)
	}
	for _, a := range advice {
		if !errors.Is(provoked, a.cause) {
			t.Errorf("add a provocation for %q", a.text)
		}
	}
}

// A missing token and --no-auth are kinds of wrong token, but their advice would mislead here.
func TestWrongTokenGetsNoAdviceForAnotherCause(t *testing.T) {
	receiver := serveReceiver(t, "")
	sent := invoke("send "+receiver.address+" --token-file", write(t, "token", "Qm47hTz1VcY8dKs5LwE2"))
	sent.says(t, 1, "wrong token")
	if strings.Contains(sent.stderr, "--") {
		t.Errorf("the error names a flag: %s", sent.stderr)
	}
}

func TestAdviceOfAnOlderReceiverIsNotRepeated(t *testing.T) {
	const stated = "this receiver takes no files: start it with --dir DIR"
	if got := explain(failure.New(stated, failure.ErrNoStore)); got != stated {
		t.Errorf("got %q", got)
	}
}

func sendWithoutToken(t *testing.T) outcome {
	receiver := serveReceiver(t, "")
	t.Setenv(tokenVariable, "")
	return invoke("send", receiver.address)
}

func sendTokenToOpenReceiver(t *testing.T) outcome {
	return invoke("send", serveReceiver(t, "--no-auth").address)
}

func sendToSilence(t *testing.T) outcome {
	return invoke("send --timeout 50ms", silentAddress(t))
}

func sendFileWithoutDir(t *testing.T) outcome {
	return invoke("send", serveReceiver(t, "").address, write(t, "notes.txt", "text"))
}

func sendNameTwice(t *testing.T) outcome {
	receiver := serveReceiver(t, "--dir", t.TempDir())
	invoke("send", receiver.address, write(t, "notes.txt", "text")).says(t, 0)
	return invoke("send", receiver.address, write(t, "notes.txt", "other"))
}

func sendToBusyReceiver(t *testing.T) outcome {
	receiver := serveReceiver(t, "--max-runs 1")
	sendInBackground(t, receiver.address, "--loss 0.3 --rate 500kbit")
	receiver.stderr.await(t, "started")
	return invoke("send", receiver.address)
}

func sendBeyondMemory(t *testing.T) outcome {
	receiver := serveReceiver(t, "--memory 1MB")
	return invoke("send --k 2048 --symbol-size 1000 --messages 1", receiver.address)
}

func relayTwoClients(t *testing.T) outcome {
	limited := serveRelay(t, silentAddress(t), "--max-clients 1")
	to, err := net.ResolveUDPAddr("udp", limited.address)
	if err != nil {
		t.Fatal(err)
	}
	clients := []net.PacketConn{listen(t), listen(t)}
	// A datagram that comes before the relay has resolved --to is dropped, so both clients keep sending.
	eventually(func() bool {
		for _, client := range clients {
			_, _ = client.WriteTo([]byte("hello"), to)
		}
		return strings.Contains(limited.stderr.String(), "at its limit")
	})
	return limited.terminate()
}

func relayToItself(t *testing.T) outcome {
	address := "127.0.0.1:" + freePort(t)
	return execute(t, "relay --listen "+address+" --to "+address)
}

package main

import (
	"net"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/experiment/result"
)

// loopbackHosts returns the ways to name this machine's loopback.
func loopbackHosts() []string {
	hosts := []string{"localhost", "127.0.0.1"}
	if runtime.GOOS == "linux" {
		hosts = append(hosts, "127.0.0.2")
	}
	if socket, err := net.ListenPacket("udp6", "[::1]:0"); err == nil {
		_ = socket.Close()
		hosts = append(hosts, "[::1]")
	}
	return hosts
}

func TestEveryAddressOfAWildcardWorksDirectlyAndThroughTheRelay(t *testing.T) {
	receiver := serve(t, "receive --listen :0")
	for _, host := range loopbackHosts() {
		relay := serve(t, "relay --listen :0 --json --to "+host+":"+receiver.port)
		for _, transport := range []string{"udp", "quic"} {
			send := "send --seed 1 --messages 20 --transport " + transport
			invoke(send, host+":"+receiver.port).says(t, 0, "agrees")
			invoke(send, "--no-offload", host+":"+relay.port).says(t, 0, "agrees")
		}
		counts := relay.terminate().document(t, 0).Relay
		if counts.Strangers > 0 {
			t.Errorf("%s: %d replies came from another address than the relay dialled", host, counts.Strangers)
		}
		if counts.Back.Delivered == 0 {
			t.Errorf("%s: no reply was delivered", host)
		}
	}
}

func TestRelayOnAWildcardAnswersFromTheAddressDialled(t *testing.T) {
	hosts := loopbackHosts()
	unusualHost := hosts[min(2, len(hosts)-1)] // not 127.0.0.1, if there is another
	receiver := serve(t, "receive --listen :0")
	inner := serve(t, "relay --listen :0 --to", receiver.address)
	outer := serveRelay(t, unusualHost+":"+inner.port, "")
	invoke("send --seed 1 --messages 20", outer.address).says(t, 0, "agrees")
}

func TestRunThroughABurstyRelayIsRecordedAndJudged(t *testing.T) {
	t.Parallel()
	recorded := filepath.Join(t.TempDir(), "losses.txt")
	receiver := serveReceiver(t, "--once --json --record", recorded)
	relay := serveRelay(t, receiver.address, "--seed 2 --loss 20% --burst 6")

	sent := invoke("send --seed 1 --messages 4000 --check --json", relay.address).document(t, 3)
	if sent.CodeVerdict != result.Agrees || sent.PathVerdict != result.Disagrees {
		t.Errorf("the code %s, and the path %s", sent.CodeVerdict, sent.PathVerdict)
	}
	if sent.Measured.MeanBurst < 2 {
		t.Errorf("the sender saw bursts of %v", sent.Measured.MeanBurst)
	}

	symbols := *sent.Measured.Symbols
	received := receiver.wait().document(t, 0)
	if *received.Measured.Symbols != symbols {
		t.Errorf("the ends disagree: %+v and %+v", received.Measured.Symbols, symbols)
	}

	if received.PathVerdict != sent.PathVerdict || received.Theory.OnPathMeanTau != sent.Theory.OnPathMeanTau {
		t.Errorf("the receiver concludes otherwise: %s, %+v", received.PathVerdict, received.Theory)
	}

	trace := document(t, "trace", recorded).Trace
	if uint64(trace.Packets) != symbols.Sent {
		t.Errorf("the trace has %d packets, want %d", trace.Packets, symbols.Sent)
	}
	if lost := symbols.Sent - symbols.Delivered - symbols.Late; uint64(trace.Lost) != lost {
		t.Errorf("the trace has %d losses, want %d", trace.Lost, lost)
	}
	if trace.MeanBurst < 3 {
		t.Errorf("the trace has bursts of %v", trace.MeanBurst)
	}
	invoke("theory "+trace.Flags).says(t, 0, "exact, with bursts", "memoryless")
}

func TestCutWayBackPrintsWhatThereIsAndExits1(t *testing.T) {
	receiver := serveReceiver(t, "")
	losses := write(t, "back.txt", strings.Repeat("0\n", 300)+strings.Repeat("1\n", 100_000))
	relay := serveRelay(t, receiver.address, "--back-trace", losses)
	d := invoke("send --seed 1 --messages 1e9 --rate 5mbit --timeout 1s --json", relay.address).document(t, 1)
	if !hasMessages(d) {
		t.Error("no message was measured")
	}
	if d.Verdict != result.NoTheory {
		t.Errorf("the verdict is %q", d.Verdict)
	}
	if !strings.Contains(d.Error, "silent") {
		t.Errorf("the error is %q", d.Error)
	}
}

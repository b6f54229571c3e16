package main

import (
	"bytes"
	"context"
	"math"
	"net"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/result"
)

// shared is a buffer that a server writes while a test reads.
type shared struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (s *shared) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.buffer.Write(p)
}

func (s *shared) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.buffer.String()
}

// server is a receiver or a relay that runs beside a test.
type server struct {
	port           string
	stdout, stderr shared
	cancel         context.CancelCauseFunc
	done           chan struct{}
	status         int
}

func serve(t *testing.T, line string, more ...string) *server {
	t.Helper()
	s := &server{done: make(chan struct{})}
	a := &app{stdout: &s.stdout, stderr: &s.stderr, abort: context.Background()}
	a.stop, s.cancel = context.WithCancelCause(context.Background())
	go func() {
		defer close(s.done)
		s.status = a.run(append(strings.Fields(line), more...))
	}()
	t.Cleanup(func() { s.terminate() })
	s.port = s.await(t, `UDP \S*:(\d+)`)
	return s
}

// await returns the group of a pattern, once standard error has it.
func (s *server) await(t *testing.T, pattern string) string {
	t.Helper()
	for expression, began := regexp.MustCompile(pattern), time.Now(); time.Since(began) < time.Minute; time.Sleep(time.Millisecond) {
		if match := expression.FindStringSubmatch(s.stderr.String()); match != nil {
			return match[len(match)-1]
		}
	}
	t.Fatalf("no %q in %q", pattern, s.stderr.String())
	return ""
}

func (s *server) wait() outcome {
	<-s.done
	return outcome{s.stdout.String(), s.stderr.String(), s.status}
}

func (s *server) terminate() outcome {
	s.cancel(errTerminated)
	return s.wait()
}

func TestEveryAddressOfAWildcardWorksDirectlyAndThroughTheRelay(t *testing.T) {
	hosts := []string{"localhost", "127.0.0.1"}
	if runtime.GOOS == "linux" {
		hosts = append(hosts, "127.0.0.2")
	}
	if socket, err := net.ListenPacket("udp6", "[::1]:0"); err == nil {
		_ = socket.Close()
		hosts = append(hosts, "[::1]")
	}
	receiver := serve(t, "receive --listen :0")
	for _, host := range hosts {
		relay := serve(t, "relay --listen :0 --json --to "+host+":"+receiver.port)
		for _, transport := range []string{"udp", "quic"} {
			invoke("send --messages 20 --transport "+transport, host+":"+receiver.port).says(t, 0, "agrees")
			invoke("send --messages 20 --no-offload --transport "+transport, host+":"+relay.port).says(t, 0, "agrees")
		}
		// The relay drops replies that do not come from the address it dialled.
		if r := relay.terminate().document(t, 0).Relay; r.Strangers > 0 || r.Back.Delivered == 0 {
			t.Errorf("%s: %+v", host, r)
		}
	}
	relay := serve(t, "relay --listen :0 --to 127.0.0.1:"+receiver.port)
	outer := serve(t, "relay --listen 127.0.0.1:0 --to "+hosts[min(2, len(hosts)-1)]+":"+relay.port)
	invoke("send --messages 20 127.0.0.1:"+outer.port).says(t, 0, "agrees")
	invoke("send fe80::1").says(t, exitUsage, "needs a zone")
}

func TestRunThroughABurstyRelayIsRecordedAndExplained(t *testing.T) {
	recorded := filepath.Join(t.TempDir(), "losses.txt")
	receiver := serve(t, "receive --listen 127.0.0.1:0 --once --json --record", recorded)
	relay := serve(t, "relay --listen 127.0.0.1:0 --seed 1 --loss 20% --burst 6 --to 127.0.0.1:"+receiver.port)
	sent := invoke("send --seed 1 --messages 4000 --check --json 127.0.0.1:"+relay.port).document(t, exitDisagrees)
	if !strings.Contains(strings.Join(sent.Notes, " "), "That explains the disagreement") || sent.Measured.MeanBurst < 2 {
		t.Errorf("bursts of %v: %q", sent.Measured.MeanBurst, sent.Notes)
	}
	if received := receiver.wait().document(t, 0); *received.Measured.Symbols != *sent.Measured.Symbols {
		t.Errorf("the ends disagree: %+v and %+v", received.Measured.Symbols, sent.Measured.Symbols)
	}
	a, trace := sent.Measured.Symbols, document(t, "trace", recorded).Trace
	if uint64(trace.Packets) != a.Sent || uint64(trace.Lost) != a.Sent-a.Delivered-a.Late || trace.MeanBurst < 3 {
		t.Errorf("recorded %+v of %+v", trace, a)
	}
	invoke("theory "+trace.Flags).says(t, 0, "exact, with bursts", "memoryless")
}

func TestWireEqualsSimulationWithBurstsAndTraces(t *testing.T) {
	if d := wireEqualsSimulation(t, "--loss 20% --burst 5 --m 6"); d.Verdict != result.Agrees {
		t.Errorf("bursts: %+v", d.Test)
	}
	d := wireEqualsSimulation(t, "--k 4 --trace", write(t, "t.txt", "0 0 1 1 0 0 0 1 0 0"))
	if d.Verdict != result.NoTheory || d.Trace.Packets != 10 || d.Trace.Lost != 3 || d.Trace.MeanBurst != 1.5 || d.Theory.Basis != result.Fitted {
		t.Errorf("trace: %v, %+v", d.Verdict, d.Trace)
	}
}

func TestChannelFlagsAreEchoedOrRefused(t *testing.T) {
	invoke("theory --gemodel", "1% 10%").says(t, 0, "9.09% loss in bursts of 10")
	invoke("theory --gemodel", "1% 10% 70% 0.1%").says(t, 0, "6.45% loss")
	if d := document(t, "theory --gemodel 25%"); math.Abs(float64(d.Theory.MeanTau-d.Theory.STRLFCMeanTau)) > 1e-9 {
		t.Errorf("one figure should be independent loss: %+v", d.Theory)
	}
	invoke("demo --messages 5 --rate 10MB/s").says(t, 0, "80,000,000 bit/s")
	invoke("theory --loss", "10% 25%").says(t, exitUsage, "--burst")
	invoke("theory --loss 90% --burst 2").says(t, exitUsage, "at least 9")
	invoke("theory --loss 1% --gemodel 1%").says(t, exitUsage, "give one of them")
	invoke("send localhost --burst 5").says(t, exitUsage, "--loss 10% --burst 5")
	invoke("relay --listen :0 --to localhost --delay 100").says(t, exitUsage, "write 100ms")
	invoke("simulate --trace", write(t, "t.txt", "1\n1\n")).says(t, exitUsage, "all 2 packets are lost")
	invoke("trace", write(t, "t.txt", "0.41\n0.39\n")).says(t, exitUsage, "line 1", "no times")
}

func TestCutWayBackPrintsWhatThereIsAndExits1(t *testing.T) {
	receiver := serve(t, "receive --listen 127.0.0.1:0")
	losses := write(t, "back.txt", strings.Repeat("0\n", 300)+strings.Repeat("1\n", 100_000))
	relay := serve(t, "relay --listen 127.0.0.1:0 --to 127.0.0.1:"+receiver.port+" --back-trace", losses)
	o := invoke("send --messages 1e9 --rate 5mbit --timeout 1s --json 127.0.0.1:" + relay.port)
	if d := o.document(t, exitFailed); d.Measured == nil || d.Measured.Messages == 0 || d.Verdict != result.NoTheory || !strings.Contains(d.Error, "silent") {
		t.Errorf("%+v", o)
	}
}

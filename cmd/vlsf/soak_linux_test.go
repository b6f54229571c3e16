package main

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

var soakTime = flag.Duration("soak", 0, "how long the soak test keeps 32 senders going")

// gauges are the receiver's own figures.
type gauges struct{ goroutines, descriptors, resident, heap, runs float64 }

func readGauges(t *testing.T, url string) gauges {
	metrics, _ := fetch(t, "GET", url+"metrics")
	value := func(name string) float64 {
		v, _ := strconv.ParseFloat(regexp.MustCompile(`(?m)^` + name + ` (\S+)`).FindStringSubmatch(metrics)[1], 64)
		return v
	}
	return gauges{value("go_goroutines"), value("process_open_fds"), value("process_resident_memory_bytes") / 1e6, value("go_memstats_heap_alloc_bytes") / 1e6, value("vlsf_runs_active")}
}

type soak struct {
	t                  *testing.T
	address, dir, file string
	survived, killed   atomic.Int64
}

// send runs one sender, which is killed one time in four, and checks it if it survives.
func (s *soak) send(rng *rand.Rand) {
	experiment := fmt.Sprintf("--k %d --loss 0.%d --messages 30 --seed %d", 1+rng.IntN(24), rng.IntN(5), rng.Uint32())
	line, name := experiment+" --symbol-size 1000 --rate 400kbit --transport "+[]string{"udp", "udp", "udp", "quic"}[rng.IntN(4)], ""
	if rng.IntN(4) == 0 {
		name = fmt.Sprint(rng.Uint64())
		line = s.file + " --loss 0.2 --rate 500kbit --name " + name
	}
	limit := 5 * time.Minute
	if rng.IntN(4) == 0 {
		limit = time.Duration(rng.IntN(4000)) * time.Millisecond
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	self, _ := os.Executable()
	out, err := exec.CommandContext(ctx, self, strings.Fields("send --json --timeout 10s "+s.address+" "+line)...).Output()
	d := result.Document{Config: new(result.Config)}
	switch {
	case ctx.Err() != nil && limit < time.Minute:
		s.killed.Add(1)
	case json.Unmarshal(out, &d) != nil || err != nil || !s.right(&d, experiment, name):
		s.t.Errorf("%s: %v %s %q", line, err, d.Error, summary.Items(&d))
	default:
		s.survived.Add(1)
	}
	if name != "" {
		_ = os.Remove(filepath.Join(s.dir, name))
	}
}

func (s *soak) right(d *result.Document, experiment, name string) bool {
	if name != "" {
		got, _ := os.ReadFile(filepath.Join(s.dir, name))
		want, _ := os.ReadFile(s.file)
		return bytes.Equal(got, want)
	}
	var want result.Document
	return json.Unmarshal([]byte(invoke("simulate --json "+experiment).stdout), &want) == nil && maps.Equal(d.Measured.Histogram, want.Measured.Histogram)
}

func TestSoak(t *testing.T) {
	if *soakTime == 0 {
		t.Skip("run with -soak 10m")
	}
	s, log := &soak{t: t, dir: t.TempDir(), file: write(t, "f", strings.Repeat("0123456789abcdefg", 25_000))}, new(server)
	self, _ := os.Executable()
	receiver := exec.CommandContext(t.Context(), self, "receive", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0", "--max-runs", "128", "--dir", s.dir)
	if receiver.Stderr = &log.stderr; receiver.Start() != nil {
		t.Fatal("cannot start the receiver")
	}
	url := log.await(t, `(http://\S+)`)
	s.address = log.await(t, `UDP (\S+)\.`)
	time.Sleep(time.Second) // The address is printed before the socket's goroutines have started.
	before := readGauges(t, url)

	var senders sync.WaitGroup
	end, peak := time.Now().Add(*soakTime), before
	for seed := range uint64(32) {
		senders.Go(func() {
			for rng := rand.New(rand.NewPCG(seed, 0)); time.Now().Before(end); {
				s.send(rng)
			}
		})
	}
	for ; time.Now().Before(end); time.Sleep(time.Second) {
		g := readGauges(t, url)
		peak = gauges{max(peak.goroutines, g.goroutines), max(peak.descriptors, g.descriptors), max(peak.resident, g.resident), max(peak.heap, g.heap), max(peak.runs, g.runs)}
	}
	senders.Wait()
	time.Sleep(40 * time.Second) // for the killed to expire, even those that had not stated a timeout
	after := readGauges(t, url)
	t.Logf("%d survived and %d were killed\nbefore %+v\npeak   %+v\nafter  %+v", s.survived.Load(), s.killed.Load(), before, peak, after)
	parts, _ := filepath.Glob(filepath.Join(s.dir, ".vlsf*"))
	if after.goroutines > before.goroutines+2 || after.descriptors > before.descriptors || after.heap > before.heap+5 || after.resident > before.resident+25 || len(parts) > 0 {
		t.Errorf("the receiver did not return to where it began, or left %v", parts)
	}
}

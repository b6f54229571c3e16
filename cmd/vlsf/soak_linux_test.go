package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
)

var soakTime = flag.Duration("soak", 0, "how long the soak test keeps 32 senders going")

const (
	soakSenders = 32
	// hungAfter is the life of a sender that is not meant to be killed.
	hungAfter = 5 * time.Minute
	// expiryTime lets the runs of killed senders expire, even those that had not stated a timeout.
	expiryTime = 40 * time.Second
)

// gauges are the receiver's own figures.
type gauges struct{ goroutines, descriptors, residentMB, heapMB, runs float64 }

func readGauges(t *testing.T, url string) gauges {
	m := scrape(t, url)
	return gauges{
		goroutines:  m.value(t, "go_goroutines"),
		descriptors: m.value(t, "process_open_fds"),
		residentMB:  m.value(t, "process_resident_memory_bytes") / 1e6,
		heapMB:      m.value(t, "go_memstats_heap_alloc_bytes") / 1e6,
		runs:        m.value(t, "vlsf_runs_active"),
	}
}

func (g *gauges) raiseTo(other gauges) {
	g.goroutines = max(g.goroutines, other.goroutines)
	g.descriptors = max(g.descriptors, other.descriptors)
	g.residentMB = max(g.residentMB, other.residentMB)
	g.heapMB = max(g.heapMB, other.heapMB)
	g.runs = max(g.runs, other.runs)
}

type soak struct {
	t                *testing.T
	program, address string
	dir              string // the receiver's
	file, content    string // what every transfer sends
	survived, killed atomic.Int64
	resumed          atomic.Int64
}

func oneInFour(rng *rand.Rand) bool { return rng.IntN(4) == 0 }

func (s *soak) sendUntil(end time.Time, rng *rand.Rand) {
	for time.Now().Before(end) {
		if oneInFour(rng) {
			s.transfer(rng)
		} else {
			s.measure(rng)
		}
	}
}

func (s *soak) measure(rng *rand.Rand) {
	run := fmt.Sprintf("--k %d --loss 0.%d --messages 30 --seed %d", 1+rng.IntN(24), rng.IntN(5), rng.Uint32())
	if oneInFour(rng) {
		run += " --field 256"
	}
	network := " --symbol-size 1000 --rate 400kbit"
	if oneInFour(rng) {
		network += " --transport quic"
	}
	if oneInFour(rng) {
		network += " --reverse"
	}
	s.send(rng, run+network, func(d *result.Document) error {
		want, err := result.Read(strings.NewReader(invoke("simulate --json " + run).stdout))
		if err == nil && !sameHistogram(d, want) {
			return fmt.Errorf("the histogram is %v, want %v", d.Measured.Histogram, want.Measured.Histogram)
		}
		return err
	})
}

// transfer starts its sender again until one survives, so that nothing partial should be left.
func (s *soak) transfer(rng *rand.Rand) {
	name := fmt.Sprint(rng.Uint64())
	stored := filepath.Join(s.dir, name)
	check := func(d *result.Document) error {
		if d.Transfer.ResumedBytes > 0 {
			s.resumed.Add(1)
		}
		got, err := os.ReadFile(stored)
		if err == nil && string(got) != s.content {
			return errors.New("the file arrived with other content")
		}
		return err
	}
	for killed := true; killed; {
		killed = s.send(rng, s.file+" --k 32 --loss 0.2 --rate 500kbit --name "+name, check)
	}
	_ = os.Remove(stored)
}

// send runs one sender, which is killed one time in four, and checks it if it survives.
func (s *soak) send(rng *rand.Rand, flags string, check func(*result.Document) error) (killed bool) {
	life := hungAfter
	doomed := oneInFour(rng)
	if doomed {
		life = time.Duration(rng.IntN(4000)) * time.Millisecond
	}
	ctx, cancel := context.WithTimeout(context.Background(), life)
	defer cancel()
	args := arguments("send --json --timeout 10s " + s.address + " " + flags)
	out, err := exec.CommandContext(ctx, s.program, args...).Output()
	if doomed && ctx.Err() != nil {
		s.killed.Add(1)
		return true
	}
	var d result.Document
	err = errors.Join(err, json.Unmarshal(out, &d))
	if err == nil {
		err = check(&d)
	}
	if err != nil {
		s.t.Errorf("%s: %v\n%s", flags, err, out)
		return false
	}
	s.survived.Add(1)
	return false
}

func TestSoak(t *testing.T) {
	if *soakTime == 0 {
		t.Skip("run with -soak 10m")
	}
	s := &soak{t: t, program: program(t), dir: t.TempDir(), content: strings.Repeat("0123456789abcdefg", 25_000)}
	s.file = write(t, "f", s.content)
	receiver := start(t, "receive --listen 127.0.0.1:0 --http 127.0.0.1:0 --max-runs 128 --dir", s.dir)
	url := receiver.stderr.await(t, urlPattern)
	s.address = "127.0.0.1:" + receiver.stderr.await(t, portPattern)
	time.Sleep(time.Second) // The address is printed before the socket's goroutines have started.
	before := readGauges(t, url)

	var senders sync.WaitGroup
	end := time.Now().Add(*soakTime)
	for seed := range uint64(soakSenders) {
		rng := rand.New(rand.NewPCG(seed, 0))
		senders.Go(func() { s.sendUntil(end, rng) })
	}
	peak := before
	for time.Now().Before(end) {
		peak.raiseTo(readGauges(t, url))
		time.Sleep(time.Second)
	}
	senders.Wait()
	time.Sleep(expiryTime)
	after := readGauges(t, url)

	t.Logf("%d survived, %d of them resumed, and %d were killed", s.survived.Load(), s.resumed.Load(), s.killed.Load())
	t.Logf("\nbefore %+v\npeak   %+v\nafter  %+v", before, peak, after)
	checkGrowth(t, "goroutines", after.goroutines-before.goroutines, 2)
	checkGrowth(t, "descriptors", after.descriptors-before.descriptors, 0)
	checkGrowth(t, "MB of heap", after.heapMB-before.heapMB, 5)
	checkGrowth(t, "MB of resident memory", after.residentMB-before.residentMB, 25)
	if parts, _ := filepath.Glob(filepath.Join(s.dir, ".vlsf*")); len(parts) > 0 {
		t.Errorf("the receiver left %v", parts)
	}
}

func checkGrowth(t *testing.T, unit string, growth, allowed float64) {
	t.Helper()
	if growth > allowed {
		t.Errorf("the receiver ended with %v more %s than it began with, and may have %v", growth, unit, allowed)
	}
}

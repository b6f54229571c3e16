package stacktest

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

var (
	wholeRuns     = flag.Uint64("whole-runs", 60, "scenarios of the fault simulation with QUIC and files")
	firstWholeRun = flag.Uint64("first-whole-run", 0, "the seed of the first, so that several processes can share them")
)

// wholeRunFaults are milder than those of the two machines alone, since QUIC's handshake must get through.
func wholeRunFaults(rng *rand.Rand) faults {
	f := varying(randomFaults(rng), rng)
	f.loss /= 2
	f.corrupt /= 2
	f.burst = min(f.burst, 4)
	f.delay = max(f.delay, ms)
	if f.rate > 0 {
		f.queue += time.Duration(8 * 1500 / (0.1 * f.rate) * float64(time.Second)) // a full packet at the slowest step
	}
	return f
}

// This is the fault simulation with all that lies around the machines: QUIC, the control stream and the disk.
func TestWholeRunsHoldUnderRandomFaults(t *testing.T) {
	var resumed int
	for seed := *firstWholeRun; seed < *firstWholeRun+*wholeRuns; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 11))
			onNetwork(t, wholeRunFaults(rng), seed, func(t *testing.T, n *network) {
				n.back = newWire(wholeRunFaults(rng), seed, 1)
				if rng.IntN(3) > 0 {
					measureAtRandom(n, rng)
				} else if resumeAtRandom(t, n, rng) {
					resumed++
				}
			})
		})
	}
	t.Logf("%d transfers used what an earlier one had left", resumed)
	if resumed == 0 && !t.Failed() {
		t.Error("no transfer was resumed")
	}
}

func patientSender(n *network) sender.Config {
	c := n.sender()
	c.Timeout = time.Hour
	c.Memory = 100_000 // More would only cost time to allocate.
	return c
}

// measureAtRandom makes a run in either direction and over either field. Both ends must give the same account of it.
func measureAtRandom(n *network, rng *rand.Rand) {
	c, e := patientSender(n), experiment(1+rng.Uint64N(20))
	c.Channel = channel.Independent(sometimes(rng, 0.4))
	e.Code = erasure.Code{K: 1 + rng.IntN(12), Seed: rng.Uint64(), Field: erasure.Fields()[rng.IntN(2)]}
	e.Reverse = rng.IntN(3) > 0
	wait := n.serve(receiver.Config{Once: true})
	outcomes, r := n.outcomes(c, e)
	for i, o := range outcomes {
		if o.Failed || o.Tau < e.Code.K || o.Rounds != o.Tau-e.Code.K+1 {
			n.t.Errorf("message %d of k = %d ended as %+v", i, e.Code.K, o)
		}
	}
	err := wait()
	if e.Reverse && errors.Is(err, receiver.ErrSilent) {
		return // The dialler has its result, and does not wait long to see its report arrive.
	}
	must(n.t, err)
	if listener := n.runs[len(n.runs)-1].Status(); listener.Account != *r.Account || len(outcomes) != int(e.Messages) {
		n.t.Errorf("%d outcomes and %+v, but the listener has %+v", len(outcomes), r.Account, listener)
	}
}

// resumeAtRandom cuts a transfer off, may damage what it left, and sends the tree again.
// It reports whether any bytes were resumed.
func resumeAtRandom(t *testing.T, n *network, rng *rand.Rand) bool {
	tree, r := plant(t, mixedSizes(rng.Uint64(), 2, rng.IntN(20_000))), newRestarts(t, n)
	var resumed int64
	transfer := transferOf(treeAt(t, tree)...)
	transfer.K = 1 + rng.IntN(8)
	transfer.SymbolSize = 500
	transfer.FieldSize = erasure.Fields()[rng.IntN(2)].Size()

	ctx, kill := context.WithCancel(t.Context())
	defer kill()
	var datagramsLeft atomic.Int64
	datagramsLeft.Store(rng.Int64N(120))
	n.setTap(func(d *datagram) bool {
		if d.sealed() && datagramsLeft.Add(-1) < 0 {
			kill()
		}
		return ctx.Err() == nil
	})
	if _, err := sender.Send(ctx, patientSender(n), transfer); err != nil && !errors.Is(err, context.Canceled) {
		t.Fatalf("the first attempt ended with %v", err)
	}
	if rng.IntN(2) == 0 {
		r.stopReceiver()
		damagePartials(t, r.dir, rng)
		r.startReceiver()
	}
	time.Sleep(2 * time.Second)
	n.setTap(nil)

	transfer.Observe = func(o sender.Outcome) { resumed += o.Resumed }
	_, err := sender.Send(t.Context(), patientSender(n), transfer)
	must(t, err)
	wantCopy(t, tree, r.dir)
	return resumed > 0
}

// damagePartials changes one byte in about half of the partial files.
func damagePartials(t *testing.T, dir string, rng *rand.Rand) {
	paths, _ := filepath.Glob(filepath.Join(dir, partialPattern))
	for _, path := range paths {
		data, err := os.ReadFile(path)
		must(t, err)
		if len(data) > 0 && rng.IntN(2) == 0 {
			data[rng.IntN(len(data))] ^= 1
			must(t, os.WriteFile(path, data, 0o600))
		}
	}
}

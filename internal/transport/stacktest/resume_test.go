package stacktest

import (
	"context"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// restarts runs a receiver and a sender that can each be killed, without a word to the other.
type restarts struct {
	*network
	dir          string
	stopReceiver func()
	symbols      int // on the wire so far
}

func newRestarts(t *testing.T, n *network) *restarts {
	r := &restarts{network: n, dir: t.TempDir()}
	r.startReceiver()
	t.Cleanup(func() {
		r.stopReceiver()
		time.Sleep(time.Minute) // for quic-go's timers
	})
	return r
}

func (r *restarts) startReceiver() {
	ctx, cancel := context.WithCancel(r.t.Context())
	socket, config := r.open(receiverAddress), storeIn(r.t, r.dir, false)
	var serving sync.WaitGroup
	serving.Go(func() { _ = receiver.Serve(ctx, socket, config) })
	r.stopReceiver = func() {
		cancel()
		serving.Wait()
	}
}

// attempt sends files, and returns the bytes that it resumed. Once killAt symbols have been on the
// wire in all, the link falls silent and the sender is stopped. With killAt at zero that never happens.
func (r *restarts) attempt(files []sender.File, killAt int) (resumed int64, err error) {
	ctx, kill := context.WithCancel(r.t.Context())
	defer kill()
	r.setTap(func(d *datagram) bool {
		if killAt > 0 && r.symbols >= killAt {
			kill()
			return false
		}
		if d.forward() && d.sealed() && len(d.data) > fullPayload {
			r.symbols++
		}
		return true
	})
	transfer := transferOf(files...)
	transfer.Observe = func(o sender.Outcome) { resumed += o.Resumed }
	_, err = sender.Send(ctx, r.sender(), transfer)
	return resumed, err
}

// interrupt is an attempt that must be cut off, after which the receiver is started again too.
func (r *restarts) interrupt(files []sender.File, symbols int) {
	if _, err := r.attempt(files, r.symbols+symbols); !errors.Is(err, context.Canceled) {
		r.t.Fatalf("the attempt ended with %v", err)
	}
	r.stopReceiver()
	r.startReceiver()
}

const partialPattern = ".vlsf-*.part/[A-Z2-7]*"

// partial returns the path of the one partial file.
func (r *restarts) partial() string {
	paths, _ := filepath.Glob(filepath.Join(r.dir, partialPattern))
	if entries, _ := os.ReadDir(r.dir); len(paths) != 1 || len(entries) != 1 {
		r.t.Fatalf("the partial files are %v, among %v", paths, entries)
	}
	return paths[0]
}

func fileAt(t *testing.T, path string) []sender.File {
	f, err := sender.FileAt(path)
	must(t, err)
	return []sender.File{f}
}

var slowPath = faults{rate: 20e6, queue: 50 * ms, delay: 5 * ms}

var treeMegabytes = flag.Float64("tree-megabytes", 40, "the size of the tree whose transfer is killed twenty times")

func TestTreeSurvivesTenKillsOfEachEnd(t *testing.T) {
	if testing.Short() {
		t.Skip("this sends many megabytes")
	}
	// For a tree of 200 MB, these come to 10%.
	const kills, bytesLostToAKill, overhead = 20, 700e3, 0.03
	total := int(*treeMegabytes * 1e6)
	path := slowPath
	path.loss = 0.3
	onNetwork(t, path, 1, func(t *testing.T, n *network) {
		sizes := mixedSizes(2, 400, total*6/10, total*3/10, total/10)
		tree, r, rng := plant(t, sizes), newRestarts(t, n), rand.New(rand.NewPCG(3, 3))
		var bytes float64
		for _, size := range sizes {
			bytes += float64(size)
		}
		least := bytes / fullPayload / (1 - path.loss) // symbols that any code needs
		moments := make([]int, kills)
		for i := range moments {
			moments[i] = 1 + rng.IntN(int(least))
		}
		slices.Sort(moments)
		for _, i := range rng.Perm(kills) {
			if _, err := r.attempt(treeAt(t, tree), moments[0]); !errors.Is(err, context.Canceled) {
				t.Fatalf("the attempt ended with %v", err)
			}
			if i%2 == 0 {
				r.stopReceiver()
				r.startReceiver()
			}
			moments = moments[1:]
		}
		_, err := r.attempt(treeAt(t, tree), 0)
		must(t, err)
		wantCopy(t, tree, r.dir)
		surplus := float64(r.symbols)/least - 1
		t.Logf("%.1f%% more symbols than the converse, in %v", 100*surplus, n.now())
		if surplus > overhead+kills*bytesLostToAKill/bytes {
			t.Error("that is too many")
		}
	})
}

func TestResumingNeverGivesAWrongFile(t *testing.T) {
	const size, block = 4 << 20, 256 << 10
	flipFirstByte := func(t *testing.T, path string) {
		data, err := os.ReadFile(path)
		must(t, err)
		data[0] ^= 1
		must(t, os.WriteFile(path, data, 0o600))
	}
	for name, c := range map[string]struct {
		change func(t *testing.T, source, partial string)
		// resumed takes the length of the partial file before the change.
		resumed func(kept int64) int64
	}{
		"nothing changes": {
			func(*testing.T, string, string) {},
			func(kept int64) int64 { return kept },
		},
		"the source changes": {
			func(t *testing.T, s, _ string) { flipFirstByte(t, s) },
			func(kept int64) int64 { return kept - block },
		},
		"the partial is damaged": {
			func(t *testing.T, _, p string) { flipFirstByte(t, p) },
			func(kept int64) int64 { return kept - block },
		},
		"the source shrinks": {
			func(t *testing.T, s, _ string) { must(t, os.Truncate(s, 1000)) },
			func(int64) int64 { return 1000 },
		},
		"the partial has another name": {
			func(t *testing.T, _, p string) { must(t, os.Link(p, filepath.Join(t.TempDir(), "other"))) },
			func(int64) int64 { return 0 },
		},
	} {
		onNetwork(t, slowPath, 1, func(t *testing.T, n *network) {
			source, r := filepath.Join(t.TempDir(), "f"), newRestarts(t, n)
			must(t, os.WriteFile(source, content(size), 0o666))
			r.interrupt(fileAt(t, source), 1500)
			before, err := os.Stat(r.partial())
			must(t, err)
			c.change(t, source, r.partial())
			resumed, err := r.attempt(fileAt(t, source), 0)
			if want := c.resumed(before.Size()); err != nil || resumed != want || before.Size() < size/4 {
				t.Errorf("%s: %d of %d bytes are resumed, want %d: %v", name, resumed, before.Size(), want, err)
			}
			wantCopy(t, source, r.dir)
		})
	}
}

func TestOnlyResumableFilesAreKeptAndOnlyForAWeek(t *testing.T) {
	onNetwork(t, slowPath, 1, func(t *testing.T, n *network) {
		source, r := filepath.Join(t.TempDir(), "f"), newRestarts(t, n)
		must(t, os.WriteFile(source, content(4e6), 0o666))
		r.interrupt([]sender.File{inMemory("f", content(4e6))}, 1500)
		if found := describe(t, r.dir); len(found) > 0 {
			t.Errorf("%v are left of a source that can be read only once", found)
		}
		r.interrupt(append([]sender.File{inMemory("once", content(9))}, fileAt(t, source)...), 1500)
		time.Sleep(7*24*time.Hour - time.Minute)
		r.partial()
		time.Sleep(2 * time.Hour)
		if found := describe(t, r.dir); len(found) > 0 {
			t.Errorf("%v are left after a week", found)
		}
	})
}

func TestTwoLiveRunsDoNotShareAPartialFile(t *testing.T) {
	onNetwork(t, slowPath, 1, func(t *testing.T, n *network) {
		source, r := filepath.Join(t.TempDir(), "f"), newRestarts(t, n)
		must(t, os.WriteFile(source, content(6e6), 0o666))
		var runs sync.WaitGroup
		for range 2 {
			transfer := transferOf(fileAt(t, source)...)
			transfer.Observe = func(o sender.Outcome) {
				if o.Resumed != 0 {
					t.Error("a run used what the other wrote")
				}
			}
			runs.Go(func() {
				if _, err := sender.Send(t.Context(), n.sender(), transfer); err != nil {
					t.Error(err)
				}
			})
			time.Sleep(time.Second)
		}
		runs.Wait()
		wantCopy(t, source, r.dir)
	})
}

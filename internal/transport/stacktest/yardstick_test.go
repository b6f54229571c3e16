package stacktest

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

var paths = flag.Uint64("paths", 100, "random paths on which the pace is tested")

// patience is how many times its planned duration a run may take.
const patience = 20

// trial is one run on a random path. It sends what the path could deliver in its planned duration.
type trial struct {
	seed    uint64
	kind    string
	path    twoWay
	config  flowConfig
	planned time.Duration

	// share is the part of the capacity that was used within the planned duration.
	share    float64
	overflow float64
	took     time.Duration
}

func newTrial(seed uint64, measurement bool) *trial {
	r := &trial{seed: seed, config: flowConfig{measurement: measurement}}
	size := r.config.packetSize()
	r.path, r.kind, r.planned = randomPath(seed, size)
	_, arriving := capacity(r.path.forward, seed, r.planned)
	r.config.bytes = arriving / 8 * float64(r.config.payload()) / float64(size)
	return r
}

// run counts what raised a rank toward a transfer's share. A measurement's symbols are so small
// that its polls are much of its work, so all of its packets that passed the bottleneck count.
func (r *trial) run(t *testing.T) {
	f := newFlow(t, r.config, newWire(r.path.forward, r.seed, 0), newWire(r.path.back, r.seed, 1))
	now := f.runTo(0, r.planned)
	passing, _ := capacity(r.path.forward, r.seed, r.planned)
	r.share = f.useful() / (8 * r.config.bytes)
	if r.config.measurement {
		r.share = min(1, f.forward.passedBits/passing)
	}
	r.overflow = outcome{flow: f}.overflow()
	r.took = f.runTo(now, patience*r.planned)
}

// atBestFixedRate returns the least time that the same run takes at a fixed rate.
func (r *trial) atBestFixedRate(t *testing.T) time.Duration {
	best := patience * r.planned
	for _, share := range []float64{0.98, 0.7, 0.5, 0.25} {
		c := r.config
		c.rate = share * r.path.forward.rate
		best = min(best, alone(t, r.path, c, r.seed, best).took)
	}
	return best
}

func runTrials(t *testing.T, measurement bool) []*trial {
	trials := make([]*trial, *paths)
	waiting := make(chan *trial, *paths)
	for seed := range *paths {
		trials[seed] = newTrial(seed, measurement)
		waiting <- trials[seed]
	}
	close(waiting)
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for r := range waiting {
				r.run(t)
			}
		})
	}
	workers.Wait()
	return trials
}

// spread is how one figure is spread over some trials.
type spread struct {
	median, worstTenth, worst float64
	worstSeed                 uint64
}

func (s spread) String() string {
	return fmt.Sprintf("%.3f  %.3f  %.3f (seed %4d)", s.median, s.worstTenth, s.worst, s.worstSeed)
}

// spreadOf takes trials that are sorted with the worst first.
func spreadOf(trials []*trial, figure func(*trial) float64) spread {
	return spread{
		median:     figure(trials[len(trials)/2]),
		worstTenth: figure(trials[len(trials)/10]),
		worst:      figure(trials[0]),
		worstSeed:  trials[0].seed,
	}
}

func shares(trials []*trial) spread {
	slices.SortStableFunc(trials, func(a, b *trial) int { return cmp.Compare(a.share, b.share) })
	return spreadOf(trials, func(r *trial) float64 { return r.share })
}

func overflows(trials []*trial) spread {
	slices.SortStableFunc(trials, func(a, b *trial) int { return cmp.Compare(b.overflow, a.overflow) })
	return spreadOf(trials, func(r *trial) float64 { return r.overflow })
}

// worstSlowdown returns the highest ratio of a run's time to that at the best fixed rate. No rate
// is much faster than the planned duration, so only the runs that took longest need to be raced.
func worstSlowdown(t *testing.T, trials []*trial) (worst float64, seed uint64) {
	overrun := func(r *trial) float64 { return r.took.Seconds() / r.planned.Seconds() }
	slices.SortStableFunc(trials, func(a, b *trial) int { return cmp.Compare(overrun(b), overrun(a)) })
	for _, r := range trials {
		if overrun(r) <= worst {
			break
		}
		slowdown := r.took.Seconds() / r.atBestFixedRate(t).Seconds()
		if overrun(r) >= patience && slowdown > 1 {
			slowdown = math.Inf(1)
		}
		if slowdown > worst {
			worst = slowdown
			seed = r.seed
		}
	}
	return worst, seed
}

func chosen(trials []*trial, keep func(*trial) bool) []*trial {
	return slices.DeleteFunc(slices.Clone(trials), func(r *trial) bool { return !keep(r) })
}

// table returns the spreads for all trials, and for those of each kind.
func table(trials []*trial) string {
	byKind := map[string][]*trial{"all": trials}
	names := []string{"all"}
	for _, r := range trials {
		if byKind[r.kind] == nil {
			names = append(names, r.kind)
		}
		byKind[r.kind] = append(byKind[r.kind], r)
	}
	var rows strings.Builder
	fmt.Fprintf(&rows, "%17s   %-34s%s\n", "paths", "share: median, tenth, worst", "overflow: median, tenth, worst")
	for _, name := range names {
		some := byKind[name]
		fmt.Fprintf(&rows, "%-12s %4d   %v   %v\n", name, len(some), shares(some), overflows(some))
	}
	return rows.String()
}

// The pacer is tuned on the even seeds alone, so the odd ones show how it does on paths that it has not met.
func TestRandomPaths(t *testing.T) {
	if testing.Short() {
		t.Skip("the flows share nothing, so the race detector has nothing to find")
	}
	for run, want := range map[string]struct{ share, overflow spread }{
		"transfers":    {spread{median: 0.89, worstTenth: 0.62}, spread{median: 0.1, worstTenth: 0.42}},
		"measurements": {spread{median: 0.86, worstTenth: 0.42}, spread{median: 0.04, worstTenth: 0.28}},
	} {
		t.Run(run, func(t *testing.T) {
			trials := runTrials(t, run == "measurements")
			for parity, half := range []string{"even seeds, for tuning", "odd seeds, held out"} {
				some := chosen(trials, func(r *trial) bool { return r.seed%2 == uint64(parity) })
				rows := table(some)
				slowdown, seed := worstSlowdown(t, some)
				t.Logf("%s:\n%sthe slowest takes %.2f times as long as at its best fixed rate (seed %d)",
					half, rows, slowdown, seed)
			}
			share, overflow := shares(trials), overflows(trials)
			if share.median < want.share.median || share.worstTenth < want.share.worstTenth {
				t.Errorf("the shares are %v", share)
			}
			if overflow.median > want.overflow.median || overflow.worstTenth > want.overflow.worstTenth {
				t.Errorf("the overflows are %v", overflow)
			}
			if run == "transfers" {
				checkUsualPaths(t, trials)
			}
		})
	}
}

// checkUsualPaths bounds the usual kind by itself, so that the harder kinds cannot hide a loss there.
func checkUsualPaths(t *testing.T, trials []*trial) {
	usual := chosen(trials, func(r *trial) bool { return r.kind == "usual" })
	share, overflow := shares(usual), overflows(usual)
	if share.median < 0.85 || share.worstTenth < 0.6 || overflow.median > 0.08 {
		t.Errorf("on the usual paths, the shares are %v and the overflows %v", share, overflow)
	}
}

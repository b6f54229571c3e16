package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/sweep"
	"github.com/st-rlfc/vlsf/internal/units"
)

// The ways to get a point.
const (
	bySimulation = "simulation"
	byTheory     = "theory"
	byLoopback   = "loopback"
	byRemote     = "remote"
)

type sweepFlags struct {
	spec       result.Sweep
	experiment experimentFlags
	token      tokenFlag
	output     tableFlags
}

func (a *app) sweepCommand() *cobra.Command {
	var f sweepFlags
	c := &cobra.Command{
		Use:   "sweep",
		Short: "Run many points",
		Long: `Runs every combination of --k, --loss, --m and --code. Each takes a list, and
the numbers take ranges: 1..16, 0.1..0.5:0.1 (a step) or 1..1024:x2 (a factor).
--out keeps the finished points, and the same command resumes from them.`,
		Example: `  vlsf sweep --k 1..8 --loss 10%,50% --by theory
  vlsf sweep --k 2..64:x2 --loss 0.5 --m 4,inf --precision 0.5% --csv rates.csv
  vlsf sweep --k 1..100 --seed 1 --shard 2/4 --out part2.json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return a.sweep(&f) },
	}
	c.Flags().SortFlags = false
	addFlag(c, &f.spec.K, ranges(integer[int](1, erasure.MaxK, "1..16")), "k", "list", "1..16", "source symbols in a message")
	addFlag(c, &f.spec.Code, parseCodes, "code", "list", "st-rlfc", "any of "+strings.Join(codeNames, ", "))
	addFlag(c, &f.spec.Loss, ranges(belowOne), "loss", "list", "0.1", "emulated erasure probabilities; 0 by default with --to")
	f.experiment.channel.add(c, &f.experiment.config.Channel, "")
	addFlag(c, &f.spec.M, ranges(parseM), "m", "list", "inf", "numbers of decoding times")
	f.experiment.addSchedule(c)
	addChoice(c, &f.spec.By, "by", "how to get each point", bySimulation, byTheory, byLoopback)
	f.experiment.addSample(c)
	addFlag(c, &f.spec.Precision, units.Probability, "precision", "share", "", "stop a point when its interval is ± this share of the mean; --messages is then a limit")
	addFlag(c, &f.spec.Shard, parseShard, "shard", "i/n", "", "compute only the i-th of n parts, for 'vlsf merge'")
	f.experiment.addWire(c)
	c.Flags().StringVar(&f.experiment.config.Address, "to", "", "measure against the receiver at this `address`")
	f.token.add(c)
	f.output.add(c)
	c.MarkFlagsMutuallyExclusive("by", "to")
	return c
}

func ranges[T int | float64](parse func(string) (T, error)) func(string) ([]T, error) {
	return func(s string) ([]T, error) { return units.Ranges(s, parse, result.MaxPoints) }
}

func parseCodes(s string) ([]erasure.Kind, error) {
	names := strings.Split(strings.ToLower(s), ",")
	codes := make([]erasure.Kind, len(names))
	for i, name := range names {
		if err := codes[i].UnmarshalText([]byte(strings.TrimSpace(name))); err != nil {
			return nil, err
		}
	}
	return codes, nil
}

func parseShard(s string) (*[2]int, error) {
	part, whole, _ := strings.Cut(s, "/")
	n, err := units.Integer(whole, 1, result.MaxPoints, "")
	i, partErr := units.Integer(part, 1, n, "")
	if err != nil || partErr != nil {
		return nil, errors.New("shards count from 1/n to n/n: write for instance 2/8")
	}
	return &[2]int{int(i), int(n)}, nil
}

// complete fills in the sweep's settings. The seed of a saved sweep, if any, is the default.
func (f *sweepFlags) complete(saved *result.Document) (err error) {
	s, e := &f.spec, &f.experiment
	if e.config.Address != "" {
		if s.By = byRemote; !e.given("loss") {
			s.Loss = []float64{0}
		}
	}
	designed := slices.Contains(s.Code, erasure.Designed)
	if err := (erasure.Code{Kind: erasure.Designed, K: slices.Max(s.K)}).Validate(); designed && err != nil {
		return err
	}
	if s.Settings, err = e.settings(slices.Max(s.M) > 0, designed, slices.Min(s.Loss) == 0); err != nil {
		return err
	}
	if s.Gemodel != nil || s.Trace != "" {
		ch, _ := experiment.ChannelOf(0, s.Channel) // Neither can fail.
		s.Loss = []float64{ch.Loss()}
	}
	if s.By == byTheory || s.By == bySimulation {
		s.Wire = nil
	}
	switch {
	case s.By == byTheory:
		s.Seed, s.Messages, s.Precision = nil, 0, 0
	case s.Seed != nil:
	case s.Shard != nil:
		return errors.New("all shards need the same seed: add for instance --seed 1")
	case saved != nil && saved.Sweep != nil && saved.Sweep.Seed != nil:
		s.Seed = saved.Sweep.Seed
	default:
		s.Seed = randomSeed()
	}
	return nil
}

// grid lays out the sweep, with the points that --out already holds.
func (f *sweepFlags) grid() (*sweep.Grid, error) {
	path := f.output.out
	inTheWay := func(err error) error {
		return fmt.Errorf("cannot resume from --out: %w; remove the file or name another", err)
	}
	var saved *result.Document
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if saved, err = result.Load(path); err != nil {
			return nil, inTheWay(err)
		}
	}
	if err := f.complete(saved); err != nil {
		return nil, err
	}
	grid, err := sweep.New(f.spec)
	if err != nil || saved == nil {
		return grid, err
	}
	if err := grid.Adopt(saved); err != nil {
		return nil, inTheWay(fmt.Errorf("%s: %w", path, err))
	}
	return grid, nil
}

func (a *app) sweep(f *sweepFlags) error {
	if err := f.output.validate(); err != nil {
		return err
	}
	grid, err := f.grid()
	if err != nil {
		return err
	}
	method, workers, stop, err := f.method()
	if err != nil {
		return err
	}
	defer stop()
	if err := a.begin(f.output.files()...); err != nil {
		return err
	}
	done, total := grid.Progress()
	if done > 0 {
		fmt.Fprintf(a.stderr, "Resuming: %d of %d points are done.\n", done, total)
	}
	bar := a.showProgress(int64(total), "points")
	bar.Store(uint64(done))
	keep := keeper(f.output.out, grid)
	err = grid.Run(a.stop, method, workers, func() error {
		bar.Add(1)
		return keep()
	})
	bar.finish()
	return a.emitTable(f.output, grid.Document(), a.interruption(err))
}

// keeper returns a function that saves the finished points, as often as takes
// up to a twentieth of the time, so that little is lost if the process is killed.
func keeper(path string, grid *sweep.Grid) func() error {
	next := time.Now()
	return func() error {
		began := time.Now()
		if path == "" || began.Before(next) || !safefile.Replaceable(path) {
			return nil
		}
		err := save(path, grid.Document())
		next = began.Add(20 * time.Since(began))
		return err
	}
}

func (f *sweepFlags) method() (method experiment.Method, workers int, stop func(), err error) {
	if f.spec.By == byRemote { // Points would disturb each other on a shared path.
		peer, err := peerAt(f.spec.Address, f.token)
		return experiment.Against(peer, "send"), 1, func() {}, err
	}
	return localMethod(f.spec.By)
}

func localMethod(by string) (method experiment.Method, workers int, stop func(), err error) {
	const mostRuns = 8
	switch cores := runtime.GOMAXPROCS(0); by {
	case byTheory:
		return experiment.ByTheory, cores, func() {}, nil
	case byLoopback:
		peer, stop, err := startReceiver(false)
		return experiment.Against(peer, "demo"), min(cores, mostRuns), stop, err
	default:
		return experiment.BySimulation, cores, func() {}, nil
	}
}

package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/units"
)

type sweepFlags struct {
	runFlags
	sweep experiment.Sweep
	token tokenFlag
}

func (a *app) sweepCommand() *cobra.Command {
	var f sweepFlags
	c := &cobra.Command{
		Use:   "sweep",
		Short: "Run many points",
		Long: `Runs every combination of --k, --code, --field, --loss, --burst and --m. Each
takes a list, and the numbers take ranges: 1..16, 0.1..0.5:0.1 (a step) or
1..1024:x2 (a factor).
--out keeps the finished points, and the same command resumes from them.`,
		Example: `  vlsf sweep --k 1..8 --loss 10%,50% --by theory
  vlsf sweep --k 2..64:x2 --loss 0.5 --m 4,inf --precision 0.5% --csv rates.csv
  vlsf sweep --k 4,8 --loss 30% --field 2,256 --burst none,5
  vlsf sweep --k 1..100 --seed 1 --shard 2/4 --out part2.json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return a.sweep(&f) },
	}
	f.addLists(c)

	g := group(c, runHeading)
	by := choice(&f.sweep.By, experiment.BySimulation, experiment.ByTheory, experiment.ByLoopback)
	g.add("by", by.libraryDefault(string(experiment.BySimulation)), "how to get each point")
	f.addRun(g)
	g.add("precision", parsed(&f.sweep.Precision, "share", units.Probability),
		"stop a point when its interval is ± this share of the mean; --messages is then a limit")
	g.add("shard", parsed(&f.sweep.Shard, "i/n", parseShard), "compute only the i-th of n parts, for 'vlsf merge'")

	g = group(c, networkHeading)
	g.addText("to", &f.params.Address, "measure against the receiver at this `address`")
	f.addNetwork(g)
	f.token.add(g)
	f.output.addForSweep(c)
	c.MarkFlagsMutuallyExclusive("by", "to")
	return c
}

// addLists is addModel with a list for each of the flags that a sweep varies.
func (f *sweepFlags) addLists(c *cobra.Command) {
	s := &f.sweep
	g := group(c, codeHeading)
	g.add("k", parsed(&s.K, "list", ranges(integer[int](1, erasure.MaxK, "1..16"))).byDefault("1..16"),
		"source symbols in a message")
	g.add("code", parsed(&s.Code, "list", anyOf(erasure.Kinds()...)).libraryDefault(f.params.Code.String()),
		"any of "+strings.Join(wordsFor(erasure.Kinds()), ", "))
	g.add("field", parsed(&s.Fields, "list", anyOf(fieldSizes()...)).libraryDefault(erasure.GF2.String()),
		"sizes of the field of the parities' coefficients: 2, 256 or both")

	g = group(c, lossHeading)
	g.add("loss", parsed(&s.Loss, "list", ranges(belowOne)).libraryDefault(fmt.Sprint(defaultLoss)),
		"emulated erasure probabilities; 0 by default with --to")
	g.add("burst", parsed(&s.Bursts, "list", ranges(parseBurstOrNone)),
		"mean lengths of the bursts in which losses come; none is independent losses")
	f.losses.add(g, &f.params.Losses)

	g = group(c, timesHeading)
	g.add("m", parsed(&s.M, "list", ranges(parseM)).libraryDefault("inf"), "numbers of decoding times")
	f.addTimes(g)
}

func (a *app) sweep(f *sweepFlags) (err error) {
	child := childReceiver{noOffload: f.params.NoOffload}
	defer child.stop()
	options := experiment.Options{Loopback: child.start}
	f.defaultLoss = defaultLoss
	if f.params.Address != "" {
		f.sweep.By = experiment.ByRemote
		f.defaultLoss = 0
		options.Token, err = f.token.read()
		if err != nil {
			return err
		}
	}
	if err := f.complete(slices.ContainsFunc(f.sweep.Code, erasure.Kind.TakesParities)); err != nil {
		return err
	}
	f.sweep.Params = f.params
	f.sweep.Checkpoint = f.output.out
	return a.produce(f.output, options, func(o experiment.Options) (*result.Document, error) {
		o.Progress = a.announceResuming(o.Progress)
		d, err := f.sweep.Run(a.stop, o)
		return d, a.interruption(err)
	})
}

// announceResuming says so if a sweep's first report finds points done, and passes all reports on.
func (a *app) announceResuming(next func(experiment.Progress)) func(experiment.Progress) {
	first := true
	return func(p experiment.Progress) {
		if first && p.Done > 0 {
			fmt.Fprintf(a.stderr, "Resuming: %d of %d points are done.\n", p.Done, p.Total)
		}
		first = false
		next(p)
	}
}

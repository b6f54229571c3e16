package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/units"
)

// lossFlags are the erasure models besides --loss and --burst.
type lossFlags struct {
	losses    *experiment.Losses
	tracePath string
	given     func(flag string) bool
}

func (f *lossFlags) add(g flagGroup, losses *experiment.Losses) {
	*f = lossFlags{losses: losses, given: g.command.Flags().Changed}
	g.add("gemodel", parsed(&losses.Gemodel, "chances", units.Gemodel),
		`Gilbert–Elliott as in tc-netem: "to-bad [to-good [loss-in-bad [loss-in-good]]]"`)
	g.addInput("trace", &f.tracePath, "replay the losses recorded in this `file`")
}

// complete refuses a flag that would have no effect, and reads the trace. It is
// told whether the command loses symbols by default.
func (f *lossFlags) complete(lossyByDefault bool) (err error) {
	var models []string
	for _, name := range []string{"loss", "gemodel", "trace"} {
		if f.given(name) {
			models = append(models, "--"+name)
		}
	}
	burstHasLoss := f.given("loss") || lossyByDefault && len(models) == 0
	switch {
	case len(models) > 1:
		return fmt.Errorf("%s each set the losses: give one of them", strings.Join(models, " and "))
	case f.given("burst") && !burstHasLoss:
		return errors.New("--burst shapes the losses of --loss: write for instance --loss 10% --burst 5")
	case f.given("trace"):
		f.losses.Trace, err = experiment.LoadTrace(f.tracePath)
	}
	return err
}

// unset reports whether no flag chose the losses, so that the command's default applies.
func (f *lossFlags) unset() bool { return !f.given("loss") && !f.given("gemodel") && !f.given("trace") }

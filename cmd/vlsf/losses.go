package main

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/experiment"
)

// lossFlags are the erasure models besides --loss. Their names may have a prefix.
type lossFlags struct {
	losses    *experiment.Losses
	prefix    string
	tracePath string
	given     func(flag string) bool
}

func (f *lossFlags) add(g flagGroup, losses *experiment.Losses, prefix string) {
	*f = lossFlags{losses: losses, prefix: prefix, given: g.command.Flags().Changed}
	g.add(prefix+"burst", parsed(&losses.Burst, "length", parseBurst),
		"with --"+prefix+"loss: losses come in bursts of this mean length")
	g.add(prefix+"gemodel", parsed(&losses.Gemodel, "chances", parseGemodel),
		`Gilbert–Elliott as in tc-netem: "to-bad [to-good [loss-in-bad [loss-in-good]]]"`)
	g.addInput(prefix+"trace", &f.tracePath, "replay the losses recorded in this `file`")
}

// complete refuses a flag that would have no effect, and reads the trace. It is
// told whether the command loses symbols by default.
func (f *lossFlags) complete(lossyByDefault bool) (err error) {
	var models []string
	for _, name := range []string{"loss", "gemodel", "trace"} {
		if f.given(f.prefix + name) {
			models = append(models, "--"+f.prefix+name)
		}
	}
	burstHasLoss := f.given(f.prefix+"loss") || lossyByDefault && len(models) == 0
	switch {
	case len(models) > 1:
		return fmt.Errorf("%s each set the losses: give one of them", strings.Join(models, " and "))
	case f.losses.Burst > 0 && !burstHasLoss:
		return fmt.Errorf("--%[1]sburst shapes the losses of --%[1]sloss: "+
			"write for instance --%[1]sloss 10%% --%[1]sburst 5", f.prefix)
	case f.given(f.prefix + "trace"):
		f.losses.Trace, err = experiment.LoadTrace(f.tracePath)
	}
	return err
}

// unset reports whether no flag chose the losses, so that the command's default applies.
func (f *lossFlags) unset() bool { return !f.given("loss") && !f.given("gemodel") && !f.given("trace") }

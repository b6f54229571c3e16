package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/trace"
	"github.com/st-rlfc/vlsf/internal/units"
)

// channelFlags are the erasure models besides --loss, whose names may have a prefix.
type channelFlags struct {
	model  *result.Channel
	prefix string
	given  func(flag string) bool
}

func (f *channelFlags) add(c *cobra.Command, model *result.Channel, prefix string) {
	*f = channelFlags{model, prefix, c.Flags().Changed}
	burst := func(s string) (float64, error) { return units.Number(s, 1, 1e6, "5") }
	addFlag(c, &model.Burst, burst, prefix+"burst", "length", "", "with --"+prefix+"loss: losses come in bursts of this mean length")
	addFlag(c, &model.Gemodel, parseGemodel, prefix+"gemodel", "chances", "", `Gilbert–Elliott as in tc-netem: "to-bad [to-good [loss-in-bad [loss-in-good]]]"`)
	c.Flags().StringVar(&model.Trace, prefix+"trace", "", "replay the losses recorded in this `file`")
}

// parseGemodel has netem's defaults: 1 − p for the way back, then 100% and 0%.
func parseGemodel(s string) (*channel.GilbertElliott, error) {
	fields := strings.Fields(s)
	if len(fields) < 1 || len(fields) > 4 {
		return nil, errors.New(`give one to four chances in quotes: write for instance "1% 10% 70% 0.1%"`)
	}
	g := &channel.GilbertElliott{LossInBad: 1}
	for i, target := range []*float64{&g.ToBad, &g.ToGood, &g.LossInBad, &g.LossInGood}[:len(fields)] {
		var err error
		if *target, err = units.Probability(fields[i]); err != nil {
			return nil, fmt.Errorf("%q: %w", fields[i], err)
		}
	}
	if len(fields) == 1 {
		g.ToGood = 1 - g.ToBad
	}
	return g, nil
}

// check refuses flags that contradict each other, and reads the trace.
func (f *channelFlags) check(lossy bool) error {
	var given []string
	for _, name := range []string{"loss", "gemodel", "trace"} {
		if f.given(f.prefix + name) {
			given = append(given, "--"+f.prefix+name)
		}
	}
	m := f.model
	switch {
	case len(given) > 1:
		return fmt.Errorf("%s each set the losses: give one of them", strings.Join(given, " and "))
	case m.Burst > 0 && (!lossy || m.Gemodel != nil || m.Trace != ""):
		return fmt.Errorf("--%[1]sburst shapes the losses of --%[1]sloss: write for instance --%[1]sloss 10%% --%[1]sburst 5", f.prefix)
	case !f.given(f.prefix + "trace"):
		return nil
	}
	recording, err := trace.Load(m.Trace, trace.Both)
	if err == nil {
		experiment.UseTrace(m, recording)
	}
	return err
}

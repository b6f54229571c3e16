package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
)

func (a *app) theoryCommand() *cobra.Command {
	var f runFlags
	c := &cobra.Command{
		Use:   "theory",
		Short: "Print the exact figures",
		Long:  "Prints E[τ] beside the paper's bounds, and the exact distribution of τ.",
		Example: `  vlsf theory --k 3 --loss 0.5 --code rlfc
  vlsf theory --k 8 --loss 50% --m 4 --delta 1e-3
  vlsf theory --k 16 --loss 20% --rtt 60ms --rate 10mbit --deadline 200ms
  vlsf theory --k 1024 --loss 10% --json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			latencyFlags := []string{"rate", "symbol-size", "transport"}
			if !f.losses.given("rtt") && slices.ContainsFunc(latencyFlags, f.losses.given) {
				return errors.New("--rate, --symbol-size and --transport matter only for the latency: add --rtt")
			}
			return a.runExperiment(experiment.ByTheory, &f, experiment.Options{})
		},
	}
	f.addModel(c, defaultLoss)
	f.addPacket(group(c, packetHeading), "no limit")
	f.output.add(c)
	return c
}

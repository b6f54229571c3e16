package main

import (
	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
)

func (a *app) simulateCommand() *cobra.Command {
	var f runFlags
	c := &cobra.Command{
		Use:   "simulate",
		Short: "Run the experiment without a network",
		Long: `Runs the experiment on all cores, tracking the rank alone. With equal flags
and seed it gives the same τ for every message as demo and send.`,
		Example: `  vlsf simulate --k 16 --loss 0.5 --messages 1e6
  vlsf simulate --seed 1 --check --out run.json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return a.runExperiment(experiment.BySimulation, &f, experiment.Options{})
		},
	}
	f.addModel(c, defaultLoss)
	f.addRun(group(c, runHeading))
	f.addPacket(group(c, packetHeading), "no limit")
	// A command line of demo works here as it is. None of these flags changes τ.
	f.addConnection(flagGroup{command: c, hidden: true})
	f.output.addForRun(c)
	f.output.addPerMessage(c)
	return c
}

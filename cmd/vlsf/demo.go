package main

import (
	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
)

func (a *app) demoCommand() *cobra.Command {
	var f runFlags
	c := &cobra.Command{
		Use:   "demo",
		Short: "Measure τ between two processes on this machine",
		Long: `Starts a receiver process, sends real coded bytes to it over loopback with
emulated erasures, and prints the measurement beside theory.`,
		Example: `  vlsf demo
  vlsf demo --k 3 --loss 50% --code rlfc
  vlsf demo --transport quic --seed 1 --check`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			child := childReceiver{noOffload: f.params.NoOffload}
			defer child.stop()
			return a.runExperiment(experiment.ByLoopback, &f, experiment.Options{Loopback: child.start})
		},
	}
	f.addModel(c, defaultLoss)
	f.addRun(group(c, runHeading))
	f.addNetwork(group(c, networkHeading))
	f.output.addForRun(c)
	f.output.addPerMessage(c)
	return c
}

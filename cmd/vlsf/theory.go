package main

import (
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
  vlsf theory --k 1024 --loss 10% --json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return a.runExperiment(experiment.ByTheory, &f, experiment.Options{})
		},
	}
	f.addModel(c, defaultLoss)
	f.output.add(c)
	return c
}

package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
)

var errNoResults = errors.New("name at least one file that --out has saved")

func (a *app) mergeCommand() *cobra.Command {
	var output outputFlags
	c := &cobra.Command{
		Use:     "merge SHARD...",
		Short:   "Join the shards of a sweep",
		Long:    "Joins what 'vlsf sweep --shard' saved into exactly the unsharded result.",
		Example: "  vlsf merge part*.json --out sweep.json --csv sweep.csv",
		RunE: func(_ *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				return errNoResults
			}
			return a.produce(output, experiment.Options{}, func(experiment.Options) (*result.Document, error) {
				return experiment.Merge(paths...)
			})
		},
	}
	output.addForSweep(c)
	return c
}

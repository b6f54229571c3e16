package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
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
			d, err := experiment.Merge(paths...)
			if err := cmp.Or(output.check(), err); err != nil {
				return err
			}
			if err := a.begin(); err != nil {
				return err
			}
			return a.emit(output, d, nil)
		},
	}
	readsArguments(c, 0)
	output.addForSweep(c)
	return c
}

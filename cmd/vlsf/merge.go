package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/sweep"
)

func (a *app) mergeCommand() *cobra.Command {
	var output tableFlags
	c := &cobra.Command{
		Use:     "merge SHARD...",
		Short:   "Join the shards of a sweep",
		Long:    "Joins what 'vlsf sweep --shard' saved into exactly the unsharded result.",
		Example: "  vlsf merge part*.json --out sweep.json --csv sweep.csv",
		RunE: func(_ *cobra.Command, paths []string) error {
			shards, err := loadResults(paths)
			if err := errors.Join(err, output.validate()); err != nil {
				return err
			}
			whole, err := sweep.Merge(paths, shards)
			if err != nil {
				return err
			}
			if err := a.begin(output.files()...); err != nil {
				return err
			}
			return a.emitTable(output, whole, nil)
		},
	}
	output.add(c)
	return c
}

func loadResults(paths []string) ([]*result.Document, error) {
	if len(paths) == 0 {
		return nil, errors.New("name at least one file that --out has saved")
	}
	documents := make([]*result.Document, len(paths))
	for i, path := range paths {
		var err error
		if documents[i], err = result.Load(path); err != nil {
			return nil, err
		}
	}
	return documents, nil
}

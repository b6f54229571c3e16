package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
)

func (a *app) designCommand() *cobra.Command {
	var (
		params experiment.Params
		output outputFlags
	)
	c := &cobra.Command{
		Use:   "design",
		Short: "Compute a parity sequence for given k and loss",
		Long: `Computes parities that follow the source symbols in place of the first random
ones, and prints their E[τ] beside ST-RLFC and the converse. Up to k = 8 the
figure is exact, and above that it is sampled. --code designed uses the same design.`,
		Example: "  vlsf design --k 4 --loss 10%\n  vlsf design --k 16 --loss 0.5 --json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return a.produce(output, experiment.Options{}, func(o experiment.Options) (*result.Document, error) {
				return experiment.Design(a.stop, params, o)
			})
		},
	}
	g := group(c, codeHeading)
	k := parsed(&params.K, "int", integer[int](1, erasure.MaxDesignedK, "8"))
	g.add("k", k.libraryDefault(fmt.Sprint(experiment.DefaultK)), "source symbols in a message, 1 to 32")
	g.add("loss", parsed(&params.Loss, "probability", belowOne).byDefault(fmt.Sprint(defaultLoss)),
		"erasure probability to design for, as 0.1 or 10%")
	output.add(c)
	return c
}

package main

import (
	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure"
)

func (a *app) designCommand() *cobra.Command {
	var (
		flags  = experimentFlags{code: erasure.Designed.String()}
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
			plan, err := a.prepare(&flags, output)
			if err != nil {
				return err
			}
			return a.emit(output, plan.Designed(), nil)
		},
	}
	flags.given = c.Flags().Changed
	flags.channel = channelFlags{model: &flags.config.Channel, given: flags.given}
	addFlag(c, &flags.config.K, integer[int](1, erasure.MaxDesignedK, "8"), "k", "int", "8", "source symbols in a message, 1 to 32")
	addFlag(c, &flags.config.Loss, belowOne, "loss", "probability", "0.1", "erasure probability to design for, as 0.1 or 10%")
	output.add(c)
	return c
}

package main

import "github.com/spf13/cobra"

func (a *app) simulateCommand() *cobra.Command {
	var (
		flags  experimentFlags
		output outputFlags
	)
	c := &cobra.Command{
		Use:   "simulate",
		Short: "Run the experiment without a network",
		Long: `Runs the experiment on all cores, tracking the rank alone. With equal flags
and seed it gives the same τ for every message as demo and send.`,
		Example: `  vlsf simulate --k 16 --loss 0.5 --messages 1e6
  vlsf simulate --seed 1 --check --out run.json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			plan, err := a.prepare(&flags, output)
			if err != nil {
				return err
			}
			bar := a.showProgress(int64(plan.Config.Messages), "messages")
			d, err := plan.Simulate(a.stop, &bar.Uint64)
			bar.finish()
			return a.emit(output, d, a.interruption(err))
		},
	}
	flags.addModel(c, "0.1")
	flags.addSample(c)
	flags.addWire(c)
	// A command line of demo works here as it is. None of these changes τ.
	for _, name := range []string{"symbol-size", "transport", "rate", "in-flight", "timeout", "no-offload"} {
		c.Flags().Lookup(name).Hidden = true
	}
	flags.config.Wire = nil
	output.add(c)
	output.addCheck(c)
	return c
}

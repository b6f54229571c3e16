package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/udp"
	"github.com/st-rlfc/vlsf/proto"
)

type sendFlags struct {
	experiment experimentFlags
	output     outputFlags
	token      tokenFlag
}

func (a *app) sendCommand() *cobra.Command {
	var flags sendFlags
	c := &cobra.Command{
		Use:   "send HOST[:PORT]",
		Short: "Measure τ against a receiver",
		Long: `Sends messages to 'vlsf receive' and sets the measured τ beside theory. The
sender chooses all parameters. It needs the receiver's token in VLSF_TOKEN or
--token-file. Ctrl-C lets the started messages end, and prints the result so far.`,
		Example: `  vlsf send lab-b --k 8 --messages 20000
  vlsf send [2001:db8::2]:4747 --loss 20% --rate 10mbit --json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name the receiver: vlsf send HOST")
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error { return a.send(&flags, args[0]) },
	}
	flags.experiment.addModel(c, "0")
	flags.experiment.addSample(c)
	flags.experiment.addWire(c)
	flags.token.add(c)
	flags.output.add(c)
	flags.output.addCheck(c)
	return c
}

func peerAt(address string, token tokenFlag) (experiment.Peer, error) {
	if _, err := udp.ParseTarget(address, proto.DefaultPort); err != nil {
		return experiment.Peer{}, err
	}
	secret, err := token.read()
	return experiment.Peer{Address: address, Token: secret}, err
}

func (a *app) send(flags *sendFlags, address string) error {
	peer, err := peerAt(address, flags.token)
	if err != nil {
		return err
	}
	flags.experiment.config.Address = address
	plan, err := a.prepare(&flags.experiment, flags.output)
	if err != nil {
		return err
	}
	d, err := a.measure(plan, peer)
	return a.emit(flags.output, d, err)
}

func (a *app) measure(plan *experiment.Plan, peer experiment.Peer) (*result.Document, error) {
	bar := a.showProgress(int64(plan.Config.Messages), "messages")
	defer bar.finish()
	d, err := plan.Measure(a.abort, a.stop.Done(), peer, &bar.Uint64)
	return d, a.interruption(err)
}

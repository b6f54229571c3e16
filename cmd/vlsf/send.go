package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

type sendFlags struct {
	experiment experimentFlags
	output     outputFlags
	token      tokenFlag
	name       string
}

func (a *app) sendCommand() *cobra.Command {
	var flags sendFlags
	c := &cobra.Command{
		Use:   "send HOST[:PORT] [FILE...]",
		Short: "Measure τ against a receiver, or send it files",
		Long: `Without files, sends messages to 'vlsf receive' and sets the measured τ beside
theory. Ctrl-C lets the started messages end, and prints the result so far.

With files, or - for standard input, moves them to 'vlsf receive --dir'. It picks
k, the symbol size, the decoding times and the pace by itself.

The receiver's token comes from VLSF_TOKEN or --token-file.`,
		Example: `  vlsf send lab-b --k 8 --messages 20000
  vlsf send [2001:db8::2]:4747 --loss 20% --rate 10mbit --json
  vlsf send lab-b video.mp4 notes.txt
  tar -c photos | vlsf send lab-b - --name photos.tar`,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name the receiver: vlsf send HOST")
			}
			return a.send(&flags, args[0], args[1:])
		},
	}
	flags.experiment.addModel(c, "0")
	flags.experiment.addSample(c)
	flags.experiment.addWire(c)
	c.Flags().StringVar(&flags.name, "name", "", "store a single file under this `name` (default: its own, or stdin)")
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

func (a *app) send(flags *sendFlags, address string, paths []string) error {
	peer, err := peerAt(address, flags.token)
	if err != nil {
		return err
	}
	flags.experiment.config.Address = address
	if len(paths) > 0 || flags.name != "" {
		return a.transfer(flags, peer, paths)
	}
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

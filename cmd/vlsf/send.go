package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
)

type sendFlags struct {
	runFlags
	token tokenFlag
	name  string
}

func (a *app) sendCommand() *cobra.Command {
	var f sendFlags
	c := &cobra.Command{
		Use:   "send HOST[:PORT] [FILE...]",
		Short: "Measure τ against a receiver, or send it files",
		Long: `Without files, sends messages to 'vlsf receive' and sets the measured τ beside
theory. Ctrl-C lets the started messages end, and prints the result so far.

With files, or - for standard input, moves them to 'vlsf receive --dir'. It picks
k, the symbol size, the decoding times and the pace by itself.

The receiver's token comes from VLSF_TOKEN or --token-file.`,
		Example: `  vlsf send lab-b --k 8 --messages 20000
  vlsf send "[2001:db8::2]:4747" --loss 20% --rate 10mbit --json
  vlsf send lab-b --reverse --interval 5ms --per-message rows.csv
  vlsf send lab-b --deadline 200ms --assume-loss 10% --interval 20ms --messages 1000
  vlsf send lab-b video.mp4 notes.txt
  tar -c photos | vlsf send lab-b - --name photos.tar`,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name the receiver: vlsf send HOST")
			}
			f.params.Address = args[0]
			return a.send(&f, args[1:])
		},
	}
	readsArguments(c, 1)
	f.addModel(c, 0)
	f.addRun(group(c, runHeading))
	network := group(c, networkHeading)
	f.addNetwork(network)
	f.token.add(network)
	group(c, "Files").addText("name", &f.name, "store a single file under this `name` (default: its own, or stdin)")
	f.output.addForRun(c)
	f.output.addPerMessage(c)
	return c
}

func (a *app) send(f *sendFlags, paths []string) error {
	token, err := f.token.read()
	if err != nil {
		return err
	}
	options := experiment.Options{Token: token}
	if len(paths) == 0 && f.name == "" {
		return a.runExperiment(experiment.ByRemote, &f.runFlags, options)
	}
	files, err := a.sources(paths, f.name)
	if err != nil {
		return err
	}
	if err := f.losses.complete(false); err != nil {
		return err
	}
	transfer := func(o experiment.Options) (*result.Document, error) {
		o.Stop = nil // The files matter more than their rows.
		return experiment.Send(a.stop, f.params, files, o)
	}
	return a.produce(f.output, options, func(o experiment.Options) (*result.Document, error) {
		return a.withRows(f.output, true, o, transfer)
	})
}

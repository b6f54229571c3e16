package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

type sendFlags struct {
	runFlags
	token        tokenFlag
	name, listen string
}

func (a *app) sendCommand() *cobra.Command {
	var f sendFlags
	c := &cobra.Command{
		Use:   "send HOST[:PORT] [FILE...]",
		Short: "Measure τ against a receiver, or send it files",
		Long: `Without files, sends messages to 'vlsf receive' and sets the measured τ beside
theory. Ctrl-C lets the started messages end, and prints the result so far.

With files, directories or - for standard input, moves them to 'vlsf receive
--dir'. It picks k, the symbol size, the decoding times and the pace by itself.
After an interruption, the same command goes on from what has arrived.

With --listen in place of HOST, it waits for one 'vlsf receive --from' instead.

The receiver's token comes from VLSF_TOKEN or --token-file.`,
		Example: `  vlsf send lab-b --k 8 --messages 20000
  vlsf send "[2001:db8::2]:4747" --loss 20% --rate 10mbit --json
  vlsf send lab-b --reverse --interval 5ms --per-message rows.csv
  vlsf send lab-b --deadline 200ms --assume-loss 10% --interval 20ms --messages 1000
  vlsf send lab-b video.mp4 notes.txt
  vlsf send lab-b photos
  vlsf send --listen :4747 video.mp4
  tar -c photos | vlsf send lab-b - --name photos.tar`,
		RunE: func(c *cobra.Command, args []string) error {
			if c.Flags().Changed("listen") {
				readsArguments(c, 0)
				return a.offer(&f, args)
			}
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
	g := group(c, "Files")
	g.addText("name", &f.name, "store a single file or directory under this `name` (default: its own, or stdin)")
	g.addText("listen", &f.listen, "wait at this UDP `address` for the receiver to dial, as :4747")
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
	return a.transfer(f, paths, options, func(files []sender.File, o experiment.Options) (*result.Document, error) {
		return experiment.Send(a.stop, f.params, files, o)
	})
}

// offer sends files to a receiver that dials. Without a token it makes one.
func (a *app) offer(f *sendFlags, paths []string) error {
	if len(paths) == 0 {
		return errors.New("name the files to offer: vlsf send --listen :4747 FILE")
	}
	if _, err := udp.ParseAddress(f.listen, proto.DefaultPort); err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	given, err := f.token.read()
	if err != nil {
		return err
	}
	options := experiment.Options{Token: cmp.Or(given, rand.Text())}
	return a.transfer(f, paths, options, func(files []sender.File, o experiment.Options) (*result.Document, error) {
		socket, err := receiver.Listen(f.listen)
		if err != nil {
			a.started.Store(true) // A port that is taken is no wrong usage.
			return nil, err
		}
		o.Waiting = func() { a.announceOffer(socket.LocalAddr(), o.Token, given == "") }
		o.Refused = func(from netip.AddrPort, cause error) {
			fmt.Fprintf(a.stderr, "%v: refused: %s\n", from, text.Line(cause.Error(), longestLogLine))
		}
		return experiment.Offer(a.stop, socket, f.params, files, o)
	})
}

// mover sends files in one of the two ways.
type mover func([]sender.File, experiment.Options) (*result.Document, error)

func (a *app) transfer(f *sendFlags, paths []string, options experiment.Options, move mover) error {
	files, err := a.sources(paths, f.name)
	if err != nil {
		return err
	}
	if err := f.losses.complete(false); err != nil {
		return err
	}
	transfer := func(o experiment.Options) (*result.Document, error) {
		o.Stop = nil // The files matter more than their rows.
		return move(files, o)
	}
	return a.produce(f.output, options, func(o experiment.Options) (*result.Document, error) {
		return a.withRows(f.output, true, o, transfer)
	})
}

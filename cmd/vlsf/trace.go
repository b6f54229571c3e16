package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/trace"
)

type traceFlags struct {
	output    outputFlags
	direction trace.Direction
	save      string
}

func (a *app) traceCommand() *cobra.Command {
	var f traceFlags
	c := &cobra.Command{
		Use:   "trace FILE",
		Short: "Say what a loss trace holds",
		Long: `Prints a trace's packets, loss and burst lengths, and the fitted model as flags.
It reads 0s and 1s (1 is lost), the output of ping, fping and irtt, a list of
sequence numbers, and a CSV or TSV with a column named like lost, rtt or seq.
FILE may be - for standard input.`,
		Example: `  vlsf trace ping.txt
  vlsf trace irtt.json.gz --direction up --save uplink.txt`,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one file: vlsf trace ping.txt")
			}
			return a.trace(&f, args[0])
		},
	}
	readsArguments(c, 0)
	direction := choice(&f.direction, trace.Both, trace.Up, trace.Down)
	group(c, "Reading").add("direction", direction.byDefault(string(trace.Both)), "which of irtt's losses count")
	group(c, outputHeading).addOutput("save", &f.save, "write the losses as 0s and 1s to this `file`")
	f.output.add(c)
	return c
}

func (a *app) trace(f *traceFlags, path string) error {
	recording, err := a.readTrace(path, f.direction)
	if err != nil {
		return err
	}
	if err := a.begin(); err != nil {
		return err
	}
	if f.save != "" {
		if err := a.publish(f.save, trace.Marshal(recording.Lost)); err != nil {
			return err
		}
	}
	return a.emit(f.output, &result.Document{
		Format:  result.Format,
		Command: "trace",
		Trace:   experiment.NewTrace(path, recording.Format, recording.Lost).Describe(),
		Notes:   recording.Notes,
	}, nil)
}

func (a *app) readTrace(path string, direction trace.Direction) (*trace.Recording, error) {
	if path == standardStream {
		return trace.Read(a.stdin, direction)
	}
	return trace.Load(path, direction)
}

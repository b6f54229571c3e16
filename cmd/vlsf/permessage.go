package main

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/view/permessage"
)

const heldUpNote = "The rows of --per-message were read too slowly and held up the run, which distorts its times."

func (o *outputFlags) addPerMessage(c *cobra.Command) {
	group(c, outputHeading).addOutput("per-message", &o.perMessage,
		"write a row for each message to this `file`: CSV if it ends in .csv, or else JSON lines; - prints them")
}

// withRows does the work while it streams the rows, if there are to be any. A run stops if they cannot be written.
func (a *app) withRows(output outputFlags, timed bool, o experiment.Options, do work) (*result.Document, error) {
	stop, cancel := context.WithCancel(a.stop)
	defer cancel()
	o.Stop = stop.Done()
	if output.perMessage == "" {
		return do(o)
	}
	open := func() (io.WriteCloser, error) {
		if output.perMessage == standardStream {
			return standardOutput{a}, nil
		}
		return safefile.Create(output.perMessage)
	}
	format := permessage.Format{CSV: strings.EqualFold(filepath.Ext(output.perMessage), ".csv"), Timed: timed}
	rows := permessage.Start(format, open, cancel)
	o.Observe = rows.Add
	d, err := do(o)
	heldUp, rowsErr := rows.Close()
	if heldUp && timed && d != nil {
		d.Notes = append(d.Notes, heldUpNote)
	}
	if err != nil && errors.Is(rowsErr, errOutputClosed) { // A closed output is not reported, so it must hide nothing.
		return d, err
	}
	return d, errors.Join(err, rowsErr)
}

// standardOutput stays open for others.
type standardOutput struct{ app *app }

func (s standardOutput) Write(data []byte) (int, error) { return len(data), s.app.writeOut(data) }

func (standardOutput) Close() error { return nil }

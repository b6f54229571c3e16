package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/safefile"
)

// tableFlags are outputFlags for a sweep.
type tableFlags struct {
	outputFlags
	csv string
}

func (t *tableFlags) add(c *cobra.Command) {
	t.outputFlags.add(c)
	c.Flags().StringVar(&t.csv, "csv", "", "save the table in this `file`, or print it with -")
	t.addCheck(c)
}

func (t *tableFlags) validate() error {
	switch {
	case strings.EqualFold(filepath.Ext(t.out), ".csv"):
		return fmt.Errorf("--out saves JSON: write --csv %s", t.out)
	case t.csv == "-" && t.json, t.csv != "" && t.csv == t.out:
		return errors.New("the JSON and the CSV cannot go to the same place: give --csv a file of its own")
	}
	return nil
}

func (t *tableFlags) files() []string {
	if t.csv == "-" {
		return []string{t.out, t.report}
	}
	return []string{t.out, t.report, t.csv}
}

func (a *app) emitTable(t tableFlags, d *result.Document, failure error) error {
	table, err := d.CSV()
	switch {
	case err != nil:
	case t.csv == "-":
		t.quiet = true
		_, err = a.stdout.Write(table)
	case t.csv != "" && (failure == nil || d.Points != nil):
		err = safefile.Write(t.csv, table)
	}
	return errors.Join(a.emit(t.outputFlags, d, failure), err)
}

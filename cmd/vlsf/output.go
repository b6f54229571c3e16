package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view/report"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

// outputFlags say where a result goes.
type outputFlags struct {
	json, check bool
	out, report string
	quiet       bool // standard output is taken
}

func (o *outputFlags) add(c *cobra.Command) {
	c.Flags().BoolVar(&o.json, "json", false, "print one JSON document instead of the summary")
	c.Flags().StringVar(&o.out, "out", "", "save the JSON document in this `file`")
}

// addCheck adds the flags of commands that measure.
func (o *outputFlags) addCheck(c *cobra.Command) {
	c.Flags().StringVar(&o.report, "report", "", "draw the result as an HTML page in this `file`")
	c.Flags().BoolVar(&o.check, "check", false, "exit with status 3 if measurement and theory disagree")
}

// begin ends the checks of usage. An output that cannot be written is the last of them.
func (a *app) begin(outputs ...string) error {
	for _, path := range outputs {
		if path == "" {
			continue
		}
		if err := safefile.Check(path); err != nil {
			return err
		}
	}
	a.started = true
	return nil
}

func (a *app) printJSON(d *result.Document) error {
	data, err := d.Marshal()
	if err == nil {
		a.printed = true
		_, err = a.stdout.Write(data)
	}
	return err
}

// emit prints and saves a document, and returns the command's error. A failure
// that produced no figures leaves an earlier file alone.
func (a *app) emit(o outputFlags, d *result.Document, failure error) error {
	if failure != nil {
		d.Error, d.Interrupted = failure.Error(), errors.Is(failure, errInterrupted)
	}
	var saving, printing error
	if o.out != "" && (failure == nil || d.Measured != nil || d.Points != nil || d.Relay != nil) {
		saving = save(o.out, d)
	}
	if o.report != "" && (d.Measured != nil || d.Points != nil) {
		saving = errors.Join(saving, a.writeReport(o.report, report.Result{Name: "vlsf " + d.Command, Document: d}))
	}
	if o.json {
		printing = a.printJSON(d)
	} else if !o.quiet {
		_, printing = fmt.Fprint(a.stdout, summary.Of(d))
	}
	if o.check && d.Verdict == result.Disagrees {
		failure = cmp.Or(failure, errDisagrees)
	}
	return errors.Join(failure, saving, printing)
}

func save(path string, d *result.Document) error {
	data, err := d.Marshal()
	if err != nil {
		return err
	}
	return safefile.Write(path, data)
}

// publish writes a file and says so.
func (a *app) publish(path string, data []byte) error {
	err := safefile.Write(path, data)
	if err == nil {
		fmt.Fprintln(a.stderr, "Wrote", text.Line(path, 4096))
	}
	return err
}

func sameFile(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}

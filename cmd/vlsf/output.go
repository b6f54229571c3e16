package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/report"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

// longestPath is what Linux allows, in bytes.
const longestPath = 4096

// outputFlags say where a result goes.
type outputFlags struct {
	json             bool
	out, report, csv string
	perMessage       string
	checkVerdict     bool
	checkCode        bool
	forSweep         bool
}

func (o *outputFlags) add(c *cobra.Command) {
	g := group(c, outputHeading)
	g.addSwitch("json", &o.json, "print one JSON document instead of the summary")
	g.addOutput("out", &o.out, "save the JSON document in this `file`")
}

// addForRun adds the flags of a command that measures.
func (o *outputFlags) addForRun(c *cobra.Command) {
	o.add(c)
	g := group(c, outputHeading)
	g.addOutput("report", &o.report, "draw the result as an HTML page in this `file`")
	g.addSwitch("check", &o.checkVerdict, "exit with status 3 if measurement and theory disagree")
	g.addSwitch("check-code", &o.checkCode, "the same for the code alone, which holds on any path")
}

func (o *outputFlags) addForSweep(c *cobra.Command) {
	o.forSweep = true
	o.addForRun(c)
	group(c, outputHeading).addOutput("csv", &o.csv, "save the table in this `file`, or print it with -")
}

// check refuses outputs of the wrong kind.
func (o outputFlags) check() error {
	switch {
	case o.forSweep && strings.EqualFold(filepath.Ext(o.out), ".csv"):
		return fmt.Errorf("--out saves JSON: write --csv %s", o.out)
	case o.csv == standardStream && o.json:
		return errors.New("the JSON and the CSV cannot go to the same place: give --csv a file of its own")
	case o.perMessage == standardStream && o.json:
		return errors.New("the JSON and the rows cannot go to the same place: " +
			"save the JSON with --out, or give --per-message a file")
	}
	return nil
}

// emit prints and saves a document, and returns the command's error.
func (a *app) emit(o outputFlags, d *result.Document, failure error) error {
	a.started.Store(true)
	if failure != nil {
		d.Error = explain(failure)
		d.Interrupted = d.Interrupted || errors.Is(failure, errInterrupted)
	}
	r, err := view.Open(d)
	if err != nil {
		return errors.Join(failure, err)
	}
	saveErr := a.save(o, r)
	printErr := a.print(o, r)
	failure = a.unlessServed(failure)
	if failure == nil && o.checkVerdict {
		failure = a.checkVerdict("--check", d.Verdict, errDisagrees)
	}
	if failure == nil && o.checkCode {
		failure = a.checkVerdict("--check-code", d.CodeVerdict, errCodeDisagrees)
	}
	// A closed output is not reported, so it must not hide anything else.
	if errors.Is(failure, errOutputClosed) {
		return cmp.Or(saveErr, failure)
	}
	return cmp.Or(errors.Join(failure, saveErr), printErr)
}

// checkVerdict returns the given error for a disagreement, and warns if there was nothing to check.
func (a *app) checkVerdict(flag string, verdict result.Verdict, disagreement error) error {
	switch verdict {
	case result.Agrees:
	case result.Disagrees:
		return disagreement
	default:
		fmt.Fprintf(a.stderr, "Warning: %s has checked nothing, because this result has no such verdict.\n", flag)
	}
	return nil
}

// save leaves earlier files alone after a failure that produced no figures.
func (a *app) save(o outputFlags, r *view.Result) error {
	measured := r.Measured != nil || r.Points != nil
	if r.Error != "" && !measured && r.Relay == nil && r.Transfer == nil {
		return nil
	}
	var errs []error
	if o.out != "" {
		errs = append(errs, r.Save(o.out))
	}
	if o.report != "" && measured {
		errs = append(errs, a.writeReport(o.report, report.Named{Name: "vlsf " + r.Command, Result: r}))
	}
	if o.csv != "" && o.csv != standardStream {
		errs = append(errs, safefile.Write(o.csv, r.CSV()))
	}
	return errors.Join(errs...)
}

func (a *app) print(o outputFlags, r *view.Result) error {
	switch {
	case o.json:
		return a.printJSON(r.Document)
	case o.csv == standardStream:
		return a.writeOut(r.CSV())
	case o.perMessage == standardStream:
		_, err := io.WriteString(a.stderr, summary.Of(r))
		return err
	case a.server.Load():
		a.flush()
		_, err := io.WriteString(a.serverOut, summary.Of(r))
		return err
	}
	return a.writeOut([]byte(summary.Of(r)))
}

// printJSON prints nothing if a document has been printed before.
func (a *app) printJSON(d *result.Document) error {
	data, err := d.Marshal()
	if err != nil || a.printed.Swap(true) {
		return err
	}
	return a.writeOut(data)
}

// publish writes a file and says so.
func (a *app) publish(path string, data []byte) error {
	if err := safefile.Write(path, data); err != nil {
		return err
	}
	fmt.Fprintln(a.stderr, "Wrote", text.Line(path, longestPath))
	return nil
}

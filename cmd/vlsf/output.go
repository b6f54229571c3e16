package main

import (
	"errors"
	"fmt"
	"os"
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

const (
	// standardOutput is the path that stands for it.
	standardOutput = "-"
	// longestPath is what Linux allows, in bytes.
	longestPath = 4096
)

// outputFlags say where a result goes.
type outputFlags struct {
	json             bool
	out, report, csv string
	checkVerdict     bool
	checkCode        bool
	forSweep         bool
}

func (o *outputFlags) add(c *cobra.Command) {
	g := group(c, outputHeading)
	g.addSwitch("json", &o.json, "print one JSON document instead of the summary")
	g.addText("out", &o.out, "save the JSON document in this `file`")
}

// addForRun adds the flags of a command that measures.
func (o *outputFlags) addForRun(c *cobra.Command) {
	o.add(c)
	g := group(c, outputHeading)
	g.addText("report", &o.report, "draw the result as an HTML page in this `file`")
	g.addSwitch("check", &o.checkVerdict, "exit with status 3 if measurement and theory disagree")
	g.addSwitch("check-code", &o.checkCode, "the same for the code alone, which holds on any path")
}

func (o *outputFlags) addForSweep(c *cobra.Command) {
	o.forSweep = true
	o.addForRun(c)
	group(c, outputHeading).addText("csv", &o.csv, "save the table in this `file`, or print it with -")
}

// check refuses outputs that clash, or that could not be written after the work.
func (o outputFlags) check() error {
	switch {
	case o.forSweep && strings.EqualFold(filepath.Ext(o.out), ".csv"):
		return fmt.Errorf("--out saves JSON: write --csv %s", o.out)
	case o.csv == standardOutput && o.json, o.csv != "" && o.csv == o.out:
		return errors.New("the JSON and the CSV cannot go to the same place: give --csv a file of its own")
	case o.csv == standardOutput:
		return checkWritable(o.out, o.report)
	}
	return checkWritable(o.out, o.report, o.csv)
}

// checkWritable passes over empty paths.
func checkWritable(paths ...string) error {
	for _, path := range paths {
		if path == "" {
			continue
		}
		if err := safefile.Check(path); err != nil {
			return err
		}
	}
	return nil
}

// begin ends the checks of usage. An output that cannot be written is the last of them.
func (a *app) begin(outputs ...string) error {
	err := checkWritable(outputs...)
	a.started = err == nil
	return err
}

// emit prints and saves a document, and returns the command's error.
func (a *app) emit(o outputFlags, d *result.Document, failure error) error {
	a.started = true
	if failure != nil {
		d.Error = explain(failure)
		d.Interrupted = errors.Is(failure, errInterrupted)
	}
	r, err := view.Open(d)
	if err != nil {
		return errors.Join(failure, err)
	}
	saveErr := a.save(o, r)
	printErr := a.print(o, r)
	if failure == nil && o.checkVerdict {
		failure = a.checkVerdict("--check", d.Verdict, errDisagrees)
	}
	if failure == nil && o.checkCode {
		failure = a.checkVerdict("--check-code", d.CodeVerdict, errCodeDisagrees)
	}
	return errors.Join(failure, saveErr, printErr)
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
	if r.Error != "" && !measured && r.Relay == nil {
		return nil
	}
	var errs []error
	if o.out != "" {
		errs = append(errs, r.Save(o.out))
	}
	if o.report != "" && measured {
		errs = append(errs, a.writeReport(o.report, report.Named{Name: "vlsf " + r.Command, Result: r}))
	}
	if o.csv != "" && o.csv != standardOutput {
		errs = append(errs, safefile.Write(o.csv, r.CSV()))
	}
	return errors.Join(errs...)
}

func (a *app) print(o outputFlags, r *view.Result) (err error) {
	switch {
	case o.json:
		err = a.printJSON(r.Document)
	case o.csv == standardOutput:
		_, err = a.stdout.Write(r.CSV())
	default:
		_, err = fmt.Fprint(a.stdout, summary.Of(r))
	}
	return err
}

func (a *app) printJSON(d *result.Document) error {
	data, err := d.Marshal()
	if err != nil {
		return err
	}
	a.printed = true
	_, err = a.stdout.Write(data)
	return err
}

// publish writes a file and says so.
func (a *app) publish(path string, data []byte) error {
	if err := safefile.Write(path, data); err != nil {
		return err
	}
	fmt.Fprintln(a.stderr, "Wrote", text.Line(path, longestPath))
	return nil
}

func sameFile(a, b string) bool {
	first, _ := os.Stat(a)
	second, _ := os.Stat(b)
	return os.SameFile(first, second)
}

package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/report"
)

func (a *app) reportCommand() *cobra.Command {
	out := "report.html"
	c := &cobra.Command{
		Use:   "report RESULT...",
		Short: "Draw saved results as one HTML page",
		Long: `Makes one self-contained page from runs and sweeps that --out has saved.
Several results are drawn over each other.`,
		Example: `  vlsf report run.json
  vlsf report st-rlfc.json rlfc.json --out comparison.html`,
		RunE: func(_ *cobra.Command, paths []string) error { return a.report(paths, out) },
	}
	readsArguments(c, 0)
	group(c, outputHeading).addOutput("out", &out, "write the page to this `file`")
	return c
}

func (a *app) report(paths []string, out string) error {
	if len(paths) == 0 {
		return errNoResults
	}
	var results []report.Named
	for _, path := range paths {
		r, err := loadNamed(path)
		if err != nil {
			return err
		}
		results = append(results, r)
	}
	if err := a.begin(); err != nil {
		return err
	}
	return a.writeReport(out, results...)
}

func loadNamed(path string) (report.Named, error) {
	const longestName = 60 // what fits a legend
	d, err := result.Load(path)
	if err != nil {
		return report.Named{}, err
	}
	r, err := view.Open(d)
	if err != nil {
		return report.Named{}, fmt.Errorf("%s: %w", path, err)
	}
	return report.Named{Name: text.Line(filepath.Base(path), longestName), Result: r}, nil
}

func (a *app) writeReport(out string, results ...report.Named) error {
	page, err := report.Page(results)
	if err != nil {
		return err
	}
	return a.publish(out, page)
}

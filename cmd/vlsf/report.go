package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view/report"
)

func (a *app) reportCommand() *cobra.Command {
	var out string
	c := &cobra.Command{
		Use:   "report RESULT...",
		Short: "Draw saved results as one HTML page",
		Long:  "Makes one self-contained page from runs and sweeps that --out has saved.\nSeveral results are drawn over each other.",
		Example: `  vlsf report run.json
  vlsf report st-rlfc.json rlfc.json --out comparison.html`,
		RunE: func(_ *cobra.Command, paths []string) error { return a.report(paths, out) },
	}
	c.Flags().StringVar(&out, "out", "report.html", "write the page to this `file`")
	return c
}

func (a *app) report(paths []string, out string) error {
	documents, err := loadResults(paths)
	if err != nil {
		return err
	}
	results := make([]report.Result, len(paths))
	for i, path := range paths {
		if sameFile(path, out) {
			return fmt.Errorf("the page would replace the result %s: write for instance --out report.html", path)
		}
		results[i] = report.Result{Name: text.Line(filepath.Base(path), 60), Document: documents[i]}
	}
	if err := a.begin(out); err != nil {
		return err
	}
	return a.writeReport(out, results...)
}

func (a *app) writeReport(out string, results ...report.Result) error {
	page, err := report.Page(results)
	if err != nil {
		return err
	}
	return a.publish(out, page)
}

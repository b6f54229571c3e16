package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/view/figures"
	"github.com/st-rlfc/vlsf/proto"
)

type figuresFlags struct {
	out      string
	formats  []string
	sampling figures.Sampling
}

func (a *app) figuresCommand() *cobra.Command {
	const fewestMessages = 100 // One figure divides them among eight runs.
	var f figuresFlags
	c := &cobra.Command{
		Use:   "figures --out DIR",
		Short: "Draw the paper's figures, with measured points",
		Long: `Draws the figures of the paper from exact theory, with measured points and their
95% intervals over the curves. Each comes with its data as CSV.`,
		Example: `  vlsf figures --out figures
  vlsf figures --out figures --format pdf,png --by loopback`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return a.figures(&f) },
	}
	g := group(c, outputHeading)
	g.addText("out", &f.out, "write into this `directory`")
	g.add("format", parsed(&f.formats, "list", anyOf("svg", "png", "pdf")).byDefault("svg"), "any of svg, png, pdf")

	g = group(c, "Measured points")
	by := choice(&f.sampling.By, experiment.BySimulation, experiment.ByLoopback)
	g.add("by", by.byDefault(string(experiment.BySimulation)), "where the measured points come from")
	messages := parsed(&f.sampling.Messages, "int", integer[uint64](fewestMessages, proto.MaxMessages, "20000"))
	g.add("messages", messages.byDefault("20000"), "messages for each point")
	g.add("seed", parsed(&f.sampling.Seed, "int", parseSeed).byDefault("1"), "seed of the points")
	return c
}

func (a *app) figures(f *figuresFlags) error {
	if f.out == "" {
		return errors.New("name a directory: vlsf figures --out figures")
	}
	if err := os.MkdirAll(f.out, 0o777); err != nil {
		return err
	}
	f.formats = slices.Compact(slices.Sorted(slices.Values(append(f.formats, "csv"))))
	var paths []string
	for _, figure := range figures.All {
		for _, format := range f.formats {
			paths = append(paths, f.pathOf(figure, format))
		}
	}
	if err := a.begin(paths...); err != nil {
		return err
	}
	var child childReceiver
	defer child.stop()
	f.sampling.Options.Loopback = child.start
	for _, figure := range figures.All {
		if err := a.drawFigure(figure, f); err != nil {
			return err
		}
	}
	return nil
}

func (f *figuresFlags) pathOf(figure figures.Figure, format string) string {
	return filepath.Join(f.out, figure.Name+"."+format)
}

func (a *app) drawFigure(figure figures.Figure, f *figuresFlags) error {
	bar := a.newProgress()
	f.sampling.Options.Progress = bar.update
	chart, err := figure.Draw(a.stop, f.sampling)
	bar.finish()
	if err != nil {
		return a.interruption(err)
	}
	for _, format := range f.formats {
		data, err := chart.Render(format)
		if err != nil {
			return err
		}
		if err := a.publish(f.pathOf(figure, format), data); err != nil {
			return err
		}
	}
	return nil
}

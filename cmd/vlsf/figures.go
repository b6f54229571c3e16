package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/view/figures"
	"github.com/st-rlfc/vlsf/proto"
)

type figuresFlags struct {
	out, by  string
	formats  []string
	settings result.Settings
}

func (a *app) figuresCommand() *cobra.Command {
	var f figuresFlags
	c := &cobra.Command{
		Use:   "figures --out DIR",
		Short: "Draw the paper's figures, with measured points",
		Long:  "Draws the figures of the paper from exact theory, with measured points and their\n95% intervals over the curves. Each comes with its data as CSV.",
		Example: `  vlsf figures --out figures
  vlsf figures --out figures --format pdf,png --by loopback`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return a.figures(&f) },
	}
	c.Flags().SortFlags = false
	c.Flags().StringVar(&f.out, "out", "", "write into this `directory`")
	addFlag(c, &f.formats, parseFormats, "format", "list", "svg", "any of svg, png, pdf")
	addChoice(c, &f.by, "by", "where the measured points come from", bySimulation, byLoopback)
	addFlag(c, &f.settings.Messages, integer[uint64](100, proto.MaxMessages, "20000"), "messages", "int", "20000", "messages for each point")
	addFlag(c, &f.settings.Seed, parseSeed, "seed", "int", "1", "seed of the points")
	return c
}

func parseFormats(s string) (formats []string, err error) {
	for item := range strings.SplitSeq(s, ",") {
		format, err := oneOf([]string{"svg", "png", "pdf"})(item)
		if err != nil {
			return nil, err
		}
		formats = append(formats, format)
	}
	return formats, nil
}

func (a *app) figures(f *figuresFlags) error {
	if f.out == "" {
		return errors.New("name a directory: vlsf figures --out figures")
	}
	if err := os.MkdirAll(f.out, 0o777); err != nil {
		return err
	}
	if err := a.begin(filepath.Join(f.out, "figure")); err != nil {
		return err
	}
	method, _, stop, err := localMethod(f.by)
	if err != nil {
		return err
	}
	defer stop()
	if f.by == byLoopback {
		f.settings.Wire = &result.Wire{SymbolSize: result.DefaultSymbolSize, Transport: "udp", Timeout: result.DefaultTimeout.Seconds()}
	}
	for _, figure := range figures.All {
		bar := a.showProgress(-1, "points")
		chart, err := figure.Draw(a.stop, method, f.settings, &bar.Uint64)
		if bar.finish(); err != nil {
			return a.interruption(err)
		}
		for _, format := range append(f.formats, "csv") {
			data, err := chart.Render(format)
			if err == nil {
				err = a.publish(filepath.Join(f.out, figure.Name+"."+format), data)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

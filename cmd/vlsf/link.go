package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/relay/settings"
)

// linkFlags say what the relay does to packets, at the start and over time.
type linkFlags struct {
	change       settings.Change
	files        []*fileSetting
	scenarioPath string
	given        func(flag string) bool

	// These follow from the flags.
	scenario *settings.Scenario
	opening  settings.Settings
}

// fileSetting is a setting whose file is read once all flags are known.
type fileSetting struct {
	settings.Setting
	path string
}

func (f *linkFlags) addDirections(c *cobra.Command) {
	f.given = c.Flags().Changed
	for _, s := range settings.All() {
		g := group(c, "The way to the server")
		if s.Back {
			g = group(c, "The way back")
		}
		set := func(text string) error { return f.change.Set(s, text, nil) }
		switch s.Kind() {
		case settings.File:
			file := &fileSetting{Setting: s}
			f.files = append(f.files, file)
			g.addInput(s.Name(), &file.path, s.Usage())
		case settings.Switch:
			g.addSwitchFunc(s.Name(), set, s.Usage())
		default:
			g.add(s.Name(), &funcValue{kind: string(s.Kind()), set: set}, s.Usage())
		}
	}
}

// complete reads the files, and refuses settings that are impossible or would have no effect.
// Under control any setting may still get one.
func (f *linkFlags) complete(control bool) (err error) {
	if err := f.readFiles(); err != nil {
		return err
	}
	f.opening, err = settings.Default().With(f.change)
	if err != nil {
		return err
	}
	changes := []settings.Change{f.change}
	if f.given("scenario") {
		f.scenario, err = settings.LoadScenario(f.scenarioPath, f.opening)
		if err != nil {
			return err
		}
		f.opening = f.scenario.Opening(f.opening)
		changes = append(changes, f.scenario.Changes()...)
	}
	if control {
		return nil
	}
	return settings.CheckEffect(changes...)
}

func (f *linkFlags) readFiles() error {
	files := settings.FilesIn("")
	for _, file := range f.files {
		if !f.given(file.Name()) {
			continue
		}
		if err := f.change.Set(file.Setting, file.path, files); err != nil {
			return fmt.Errorf("--%s: %w", file.Name(), err)
		}
	}
	return nil
}

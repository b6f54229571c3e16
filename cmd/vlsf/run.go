package main

import (
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
)

// runFlags are the flags of a command that does one experiment.
type runFlags struct {
	paramFlags
	output outputFlags
}

// runExperiment is all of demo, send, simulate and theory but their flags.
func (a *app) runExperiment(by experiment.Method, f *runFlags, options experiment.Options) error {
	if err := f.complete(f.params.Code.TakesParities()); err != nil {
		return err
	}
	run := func(o experiment.Options) (*result.Document, error) {
		d, err := experiment.Run(a.abort, by, f.params, o)
		return d, a.interruption(err)
	}
	return a.produce(f.output, options, func(o experiment.Options) (*result.Document, error) {
		return a.withRows(f.output, by != experiment.BySimulation, o, run)
	})
}

// work is a call into package experiment.
type work func(experiment.Options) (*result.Document, error)

// produce does the work under a progress bar, and emits its
// document. Work that returns none never began, so its error is one of usage.
func (a *app) produce(output outputFlags, options experiment.Options, do work) error {
	if err := output.check(); err != nil {
		return err
	}
	if err := a.beginWork(); err != nil {
		return err
	}
	bar := a.newProgress()
	options.Progress = bar.update
	options.Overloaded = (&overloadWarner{app: a}).warn
	d, err := do(options)
	bar.finish()
	if d == nil {
		return err
	}
	return a.emit(output, d, err)
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/sender"
)

// transfer is send with files.
func (a *app) transfer(flags *sendFlags, peer experiment.Peer, paths []string) error {
	e := &flags.experiment
	for _, name := range []string{"code", "m", "delta", "assume-loss", "times", "epsilon", "messages"} {
		if e.given(name) {
			return fmt.Errorf("--%s belongs to a measurement, and a transfer chooses for itself: leave it out", name)
		}
	}
	files, sizes, err := a.filesAt(paths, flags.name)
	if err != nil {
		return err
	}
	t := sender.Transfer{Files: files}
	if e.given("k") {
		t.K = e.config.K
	}
	if e.given("symbol-size") {
		t.SymbolSize = e.config.SymbolSize
	}
	if err := t.Validate(); err != nil {
		return err
	}
	plan, err := a.prepare(e, flags.output)
	if err != nil {
		return err
	}
	bar := a.showProgress(totalSize(sizes), "B")
	d, err := plan.Send(a.stop, peer, t, &bar.Uint64)
	if bar.finish(); err != nil {
		err = a.interruption(err)
	}
	return a.emit(flags.output, d, err)
}

func (a *app) filesAt(paths []string, name string) (files []sender.File, sizes []int64, err error) {
	if name != "" && len(paths) != 1 {
		return nil, nil, errors.New("--name is for a single file, as in: vlsf send HOST - --name backup.tar")
	}
	for _, path := range paths {
		f := sender.File{Name: "stdin", Size: -1, Open: func() (io.ReadCloser, error) { return io.NopCloser(a.stdin), nil }}
		if path != "-" {
			if f, err = sender.FileAt(path); err != nil {
				return nil, nil, err
			}
		}
		f.Name = cmp.Or(name, f.Name)
		files, sizes = append(files, f), append(sizes, f.Size)
	}
	return files, sizes, nil
}

// totalSize is negative if any size is.
func totalSize(sizes []int64) (total int64) {
	for _, size := range sizes {
		total += size
	}
	if slices.Min(sizes) < 0 {
		return -1
	}
	return total
}

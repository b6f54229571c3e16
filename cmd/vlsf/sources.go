package main

import (
	"cmp"
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/sender"
)

// sources returns the files to send. A single one may be given another name.
func (a *app) sources(paths []string, name string) ([]sender.File, error) {
	if name != "" && len(paths) != 1 {
		return nil, errors.New("--name is for a single file, as in: vlsf send HOST - --name backup.tar")
	}
	files := make([]sender.File, len(paths))
	for i, path := range paths {
		f, err := a.source(path)
		if err != nil {
			return nil, err
		}
		f.Name = cmp.Or(name, f.Name)
		files[i] = f
	}
	return files, nil
}

func (a *app) source(path string) (sender.File, error) {
	if path != standardStream {
		return sender.FileAt(path)
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(a.stdin), nil }
	return sender.File{Name: "stdin", Size: -1, Open: open}, nil
}

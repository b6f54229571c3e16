package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/sender"
)

// sources returns the files to send. A single one, or a single directory, may be given another name.
func (a *app) sources(paths []string, name string) (files []sender.File, err error) {
	if name != "" && len(paths) != 1 {
		return nil, errors.New("--name is for a single file, as in: vlsf send HOST - --name backup.tar")
	}
	for _, path := range paths {
		more, err := a.source(path, name)
		if err != nil {
			return nil, err
		}
		collectSoonerFor(len(files) + len(more))
		files = append(files, more...)
	}
	return files, nil
}

func (a *app) source(path, name string) ([]sender.File, error) {
	if path == standardStream {
		open := func() (io.ReadCloser, error) { return io.NopCloser(a.stdin), nil }
		return []sender.File{{Name: cmp.Or(name, "stdin"), Size: -1, Open: open}}, nil
	}
	f, err := sender.FileAt(path)
	if errors.Is(err, failure.ErrDirectory) {
		return a.tree(path, name)
	}
	f.Name = cmp.Or(name, f.Name)
	return []sender.File{f}, err
}

// tree notes each file in the directory as an input, so that no output replaces it.
func (a *app) tree(path, name string) ([]sender.File, error) {
	files, err := sender.Tree(path, name, a.warnSkipped)
	for _, f := range files {
		if !f.Directory {
			a.moreInputs = append(a.moreInputs, filepath.Join(path, strings.TrimPrefix(f.Name, files[0].Name)))
		}
	}
	return files, err
}

func (a *app) warnSkipped(path string, kind fs.FileMode) {
	what := "a special file"
	if kind&fs.ModeSymlink != 0 {
		what = "a symbolic link"
	}
	fmt.Fprintf(a.stderr, "Skipping %s, which is %s.\n", text.Line(filepath.Clean(path), longestLogLine), what)
}

package sender

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// File is a file to send. FileAt makes one from a path.
type File struct {
	// Name is what the receiver calls it.
	Name string
	// Size is negative if it is not known ahead. A file that turns out to have
	// another size than a known one fails the transfer with ErrChanged.
	Size int64
	// Open is called when the file's turn comes. An error from Close fails the
	// transfer, which is how a source says that it has changed: it returns ErrChanged.
	Open func() (io.ReadCloser, error)
}

// announce returns what the receiver is told of files.
func announce(list []File) []control.File {
	announced := make([]control.File, len(list))
	for i, f := range list {
		announced[i] = control.File{Name: f.Name, Size: f.Size}
	}
	return announced
}

func newPacker(list []File) *files.Packer {
	list = slices.Clone(list) // The packer's goroutine may outlive Send.
	return files.NewPacker(announce(list), func(i int) (io.ReadCloser, error) { return list[i].Open() })
}

// FileAt returns the file at a path, under its base name. Sending it fails with ErrChanged if
// it changes from now until its last byte has been read. A pipe or a device is read to its end.
func FileAt(path string) (File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return File{}, err
	}
	if info.IsDir() {
		return File{}, fmt.Errorf("%s %w: name the files in it, or send an archive", path, failure.ErrDirectory)
	}
	name := filepath.Base(path)
	if !info.Mode().IsRegular() {
		return File{Name: name, Size: -1, Open: func() (io.ReadCloser, error) { return os.Open(path) }}, nil
	}
	readable, err := os.Open(path)
	if err != nil {
		return File{}, err
	}
	open := func() (io.ReadCloser, error) {
		file, err := os.Open(path)
		return changeDetector{file, info}, err
	}
	return File{Name: name, Size: info.Size(), Open: open}, readable.Close()
}

// changeDetector is a file whose Close fails if it is no longer as it was before.
type changeDetector struct {
	*os.File
	before fs.FileInfo
}

func (d changeDetector) Close() error {
	after, err := d.Stat()
	if err == nil && !unchanged(d.before, after) {
		err = ErrChanged
	}
	return errors.Join(err, d.File.Close())
}

func unchanged(before, after fs.FileInfo) bool {
	return os.SameFile(before, after) && before.Size() == after.Size() && before.ModTime().Equal(after.ModTime())
}

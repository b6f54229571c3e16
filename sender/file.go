package sender

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// File is a file to send. FileAt makes one from a path. Its fields are:
//
//	Name string                        // what the receiver calls it
//	Size int64                         // negative if it is not known ahead
//	Open func() (io.ReadCloser, error) // called once, when the file's turn comes
//
// The transfer fails with ErrChanged if the reader yields another number of bytes
// than a known Size. An error from its Close fails the transfer too, which is how
// a source says that it has changed: it returns ErrChanged.
type File = files.File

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

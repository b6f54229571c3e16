package sender

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/st-rlfc/vlsf/internal/files"
)

// File is a file to send. FileAt makes one from a path.
type File struct {
	// Name is what the receiver calls it.
	Name string
	// Size is negative if it is not known ahead.
	Size int64
	// Open is called when the file's turn comes. An error from Close fails the
	// transfer, which is how a source says that it has changed.
	Open func() (io.ReadCloser, error)
}

// FileAt returns the file at a path, under its base name. Sending it fails if it
// changes from now until its last byte has been read. A pipe or a device is read to its end.
func FileAt(path string) (File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return File{}, err
	}
	f := File{Name: filepath.Base(path), Size: -1, Open: func() (io.ReadCloser, error) { return os.Open(path) }}
	if info.IsDir() {
		return File{}, fmt.Errorf("%s is a directory: name the files in it, or send an archive, as in tar -c DIR | vlsf send HOST - --name DIR.tar", path)
	} else if !info.Mode().IsRegular() {
		return f, nil
	}
	f.Size, f.Open = info.Size(), func() (io.ReadCloser, error) {
		file, err := os.Open(path)
		return steady{file, info}, err
	}
	readable, err := os.Open(path)
	if err != nil {
		return File{}, err
	}
	return f, readable.Close()
}

// steady is a file whose Close fails if it is no longer as it was.
type steady struct {
	*os.File
	before fs.FileInfo
}

func (s steady) Close() error {
	after, err := s.Stat()
	if err == nil && (!os.SameFile(s.before, after) || after.Size() != s.before.Size() || !after.ModTime().Equal(s.before.ModTime())) {
		err = files.ErrChanged
	}
	return errors.Join(err, s.File.Close())
}

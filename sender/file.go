package sender

import (
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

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
	//
	// Close is called once, before Send returns. If the transfer ends while a Read blocks,
	// Close is called beside that Read and should end it, as it does for a pipe or a
	// connection. Send does not wait for an Open or a Read that goes on blocking, but begins no other.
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

// FileAt returns the file at a path, under its base name. Sending it fails with ErrChanged if it changes
// from now until its last byte has been read. A pipe, a device or a file of /proc is read to its end.
func FileAt(path string) (File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return File{}, err
	}
	f := File{Name: filepath.Base(path), Size: -1}
	switch {
	case info.IsDir():
		return File{}, fmt.Errorf("%s %w: name the files in it, or send an archive", path, failure.ErrDirectory)
	case info.Mode()&fs.ModeNamedPipe != 0:
		f.Open = func() (io.ReadCloser, error) { return openPipe(path) }
		return f, nil
	case !info.Mode().IsRegular():
		f.Open = func() (io.ReadCloser, error) { return os.Open(path) }
		return f, nil
	case generated(path, info):
		f.Open = func() (io.ReadCloser, error) { return openWatched(path, nil) }
	default:
		f.Size = info.Size()
		f.Open = func() (io.ReadCloser, error) { return openWatched(path, info) }
	}
	readable, err := os.Open(path)
	if err != nil {
		return File{}, err
	}
	return f, readable.Close()
}

// openWatched opens a file that must stay as it was before, or without that as it is now.
func openWatched(path string, before fs.FileInfo) (io.ReadCloser, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if before == nil {
		before, _ = file.Stat() // Without it, Close reports a change.
	}
	return changeDetector{file, before}, nil
}

// changeDetector is a file whose Close fails if it is no longer as it was before.
type changeDetector struct {
	*os.File
	before fs.FileInfo
}

func (d changeDetector) Close() error {
	after, err := d.Stat()
	if err == nil && !files.Unchanged(d.before, after) {
		err = ErrChanged
	}
	return cmp.Or(err, d.File.Close())
}

package sender

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// File is a file to send. FileAt makes one from a path, and Tree a list of them from a directory.
type File struct {
	// Name is what the receiver calls it. It may begin with the name of a directory that comes before it, and a slash.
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

	// Resumable lets a transfer go on from what an earlier one left at the receiver.
	// It needs a Size, and an Open that can be called a second time.
	Resumable bool
	// Directory makes it a directory, which has neither a Size nor an Open.
	Directory bool
	// Modified, if set, and Executable are kept by a receiver that knows them.
	Modified   time.Time
	Executable bool
}

// announce returns what the receiver is told of files.
func announce(list []File) []control.File {
	announced := make([]control.File, len(list))
	for i, f := range list {
		announced[i] = control.File{
			Name:       f.Name,
			Size:       f.Size,
			Modified:   f.Modified,
			Directory:  f.Directory,
			Executable: f.Executable,
			Resumable:  f.Resumable && f.Size >= 0,
		}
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
	return fileAt(path, info)
}

func fileAt(path string, info fs.FileInfo) (File, error) {
	const ownerMayExecute = 0o100
	f := File{Name: filepath.Base(path), Size: -1}
	switch {
	case info.IsDir():
		return File{}, fmt.Errorf("%s %w: list what is in it with Tree", path, failure.ErrDirectory)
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
		f.Resumable = true
		f.Modified = info.ModTime()
		f.Executable = info.Mode()&ownerMayExecute != 0
		f.Open = func() (io.ReadCloser, error) { return openWatched(path, info) }
	}
	readable, err := os.Open(path)
	if err != nil {
		return File{}, err
	}
	return f, readable.Close()
}

// openWatched opens a file that must stay as it was before, or without that as it is now. It
// reads nothing of another file that has taken its place, and does not wait for such a pipe.
func openWatched(path string, before fs.FileInfo) (io.ReadCloser, error) {
	flags := os.O_RDONLY
	if before != nil {
		flags |= syscall.O_NONBLOCK
	}
	file, err := os.OpenFile(path, flags, 0)
	if err != nil {
		return nil, err
	}
	now, err := file.Stat()
	if err == nil && before != nil && !os.SameFile(before, now) {
		err = ErrChanged
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return changeDetector{file, cmp.Or(before, now)}, nil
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

package receiver

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// randomNameLength gives a temporary name 80 random bits, so that no sender can guess it.
const randomNameLength = 16

var (
	errDirectoryExists = failure.New("a directory of this name exists at the receiver", ErrExists)
	errReplaced        = errors.New("something else changed the file at the receiver meanwhile")
)

type dir struct {
	path      string
	overwrite bool
}

// Dir returns a store that writes into an existing directory, and nowhere else.
// A file gets its name only once it is whole, checked and synced.
//
// With overwrite, it replaces a file of the same name and keeps that file's permissions.
// Without, an existing name is refused with ErrExists, unless a transfer finds that the
// file there has the same size and SHA-256. The name of a directory is always refused.
func Dir(path string, overwrite bool) (Store, error) {
	d := dir{path, overwrite}
	probe, err := d.Create("")
	if err != nil {
		return nil, files.About(path, err)
	}
	probe.Discard()
	return d, nil
}

func (d dir) Check(name string) error {
	if !filepath.IsLocal(name) || filepath.Base(name) != name {
		return errors.New("the name is not that of a file directly in the receiver's directory")
	}
	info, err := os.Lstat(filepath.Join(d.path, name))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return errDirectoryExists
	case d.overwrite:
		return nil
	case info.Mode().IsRegular():
		return &existingFile{dir: d, name: name, info: info}
	}
	return ErrExists
}

// CheckTogether refuses names that this disk takes for one.
func (d dir) CheckTogether(names []string) error { return safefile.Distinct(d.path, names) }

func (d dir) Create(name string) (Pending, error) {
	temporary := ".vlsf-" + rand.Text()[:randomNameLength] + ".part"
	f, err := safefile.CreateFor(filepath.Join(d.path, temporary), filepath.Join(d.path, name))
	if err != nil {
		return nil, err
	}
	p := &partFile{dir: d, name: name, file: f}
	p.syncing.SetLimit(1)
	return p, nil
}

// syncName makes a file's name durable, by syncing the directory. A drop directory (mode 1733)
// cannot be opened for that. The file is then synced again, which in a journal takes its name along.
func (d dir) syncName(name string, file fs.FileInfo) error {
	f, err := os.Open(d.path)
	if errors.Is(err, fs.ErrPermission) {
		f, err = openAgain(filepath.Join(d.path, name), file)
	}
	if errors.Is(err, fs.ErrPermission) {
		return nil
	}
	if err != nil {
		return err
	}
	return errors.Join(syncReadOnly(f), f.Close())
}

// syncReadOnly syncs what is open for reading. Windows and some file systems cannot, which is no error.
func syncReadOnly(f *os.File) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	err := f.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

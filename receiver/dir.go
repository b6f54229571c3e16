package receiver

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

var (
	errDirectoryExists = failure.New("a directory of this name exists at the receiver", ErrExists)
	errNoDirectory     = failure.New("a file or a link has the name of this directory at the receiver", ErrExists)
	errIllegalName     = errors.New("the receiver's system does not allow this name")
	errReservedName    = errors.New("the receiver keeps its partial files under such names")
	errReplaced        = errors.New("something else changed the file at the receiver meanwhile")
)

type dir struct {
	path      string
	overwrite bool
	place     place
}

// Dir returns a store that writes into an existing directory, and nowhere else.
// A file gets its name only once it is whole, checked and synced.
//
// With overwrite, it replaces a file of the same name and keeps that file's permissions.
// Without, an existing name is refused with ErrExists, unless a transfer finds that the
// file there has the same size and SHA-256. A file never replaces a directory.
//
// Only this store, and not one that wraps it, takes directories, resumes, and refuses two names that
// its disk takes for one. It keeps what arrived of a failed transfer in a hidden directory, for a week.
func Dir(path string, overwrite bool) (Store, error) {
	d := dir{path: path, overwrite: overwrite, place: byPath(path)}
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
	return d.check(control.File{Name: name})
}

// check takes a name whose directories have been checked, so that none of them is a link.
func (d dir) check(f control.File) error {
	name := f.Name
	switch {
	case !filepath.IsLocal(name) || runtime.GOOS == "windows" && isAlteredByWindows(name):
		return errIllegalName
	case isTemporary(name):
		return errReservedName
	}
	info, err := d.place.Lstat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case f.Directory && info.IsDir():
		return nil
	case f.Directory:
		return errNoDirectory
	case info.IsDir():
		return errDirectoryExists
	case d.overwrite:
		return nil
	case info.Mode().IsRegular():
		return &existingFile{dir: d, name: name, info: info}
	}
	return ErrExists
}

// isAlteredByWindows reports whether that system would split the name, or drop its end.
func isAlteredByWindows(name string) bool {
	return strings.ContainsRune(name, '\\') || strings.TrimRight(name, ". ") != name
}

// replacedBy returns the path of the file that has a name now, or "" if that is nothing, or a link.
func (d dir) replacedBy(name string) string {
	if info, err := d.place.Lstat(name); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	return filepath.Join(d.path, name)
}

func (d dir) Create(name string) (Pending, error) {
	temporary := temporaryName(rand.Text())
	f, err := safefile.CreateFor(filepath.Join(d.path, temporary), d.replacedBy(name))
	if err != nil {
		return nil, err
	}
	return newPartFile(d, control.File{Name: name}, temporary, f), nil
}

// syncName makes the name of a file directly in d durable, by syncing the directory. A drop directory (mode 1733)
// cannot be opened for that. The file is then synced again, which in a journal takes its name along.
func (d dir) syncName(name string, file fs.FileInfo) error {
	err := syncDirectory(d.place, ".")
	if !errors.Is(err, fs.ErrPermission) {
		return err
	}
	f, err := openAgain(d.place, name, file)
	if errors.Is(err, fs.ErrPermission) {
		return nil
	}
	if err != nil {
		return err
	}
	return errors.Join(syncReadOnly(f), f.Close())
}

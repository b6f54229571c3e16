package receiver

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// place is the receiver's directory. It is an *os.Root wherever names can have directories in them.
type place interface {
	Lstat(name string) (fs.FileInfo, error)
	OpenFile(name string, flag int, perm fs.FileMode) (*os.File, error)
	Mkdir(name string, perm fs.FileMode) error
	Chtimes(name string, accessed, modified time.Time) error
	Link(from, to string) error
	Rename(from, to string) error
	Remove(name string) error
}

// byPath is a place for names without directories. Unlike an os.Root it works
// in a drop directory (mode 1733), which can be written to but not opened.
type byPath string

func (p byPath) join(name string) string { return filepath.Join(string(p), name) }

func (p byPath) Lstat(name string) (fs.FileInfo, error)    { return os.Lstat(p.join(name)) }
func (p byPath) Mkdir(name string, perm fs.FileMode) error { return os.Mkdir(p.join(name), perm) }
func (p byPath) Link(from, to string) error                { return os.Link(p.join(from), p.join(to)) }
func (p byPath) Rename(from, to string) error              { return os.Rename(p.join(from), p.join(to)) }
func (p byPath) Remove(name string) error                  { return os.Remove(p.join(name)) }

func (p byPath) OpenFile(name string, flag int, perm fs.FileMode) (*os.File, error) {
	return os.OpenFile(p.join(name), flag, perm)
}

func (p byPath) Chtimes(name string, accessed, modified time.Time) error {
	return os.Chtimes(p.join(name), accessed, modified)
}

// openAgain opens a file for reading, unless something else has taken its place: a link, or a pipe that would block.
func openAgain(p place, name string, before fs.FileInfo) (*os.File, error) {
	f, err := p.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	if now, err := f.Stat(); err != nil || !os.SameFile(before, now) {
		_ = f.Close()
		return nil, errReplaced
	}
	return f, nil
}

// syncDirectory makes the names in a directory durable.
func syncDirectory(p place, name string) error {
	f, err := p.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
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

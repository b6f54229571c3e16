package receiver

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

const (
	// syncInterval is how many bytes are written before they are synced in the
	// background, so that the sync at the end is short.
	syncInterval = 8 << 20
	// randomNameLength gives a temporary name 80 random bits, so that no sender can guess it.
	randomNameLength = 16
)

var errDirectoryExists = failure.New("a directory of this name exists at the receiver", ErrExists)

type dir struct {
	path      string
	overwrite bool
}

// Dir returns a store that writes into an existing directory, and nowhere else.
// A file gets its name only once it is whole, checked and synced. An existing
// name is refused with ErrExists unless overwrite is set, and that of a directory always.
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
	case !d.overwrite:
		return ErrExists
	}
	return nil
}

func (d dir) Create(name string) (Pending, error) {
	temporary := ".vlsf-" + rand.Text()[:randomNameLength] + ".part"
	f, err := os.OpenFile(filepath.Join(d.path, temporary), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	p := &partFile{dir: d, name: name, file: f}
	p.syncing.SetLimit(1)
	return p, nil
}

// sync makes the directory's names durable. Windows and some file systems cannot, which is no error.
func (d dir) sync() error {
	if runtime.GOOS == "windows" {
		return nil
	}
	directory, err := os.Open(d.path)
	if err != nil {
		return err
	}
	err = errors.Join(directory.Sync(), directory.Close())
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// partFile is a file under a temporary name.
type partFile struct {
	dir      dir
	name     string
	file     *os.File
	unsynced int
	syncing  errgroup.Group
}

func (p *partFile) Write(data []byte) (int, error) {
	p.unsynced += len(data)
	if p.unsynced >= syncInterval && p.syncing.TryGo(p.file.Sync) {
		p.unsynced = 0
	}
	return p.file.Write(data)
}

func (p *partFile) Close() error { return errors.Join(p.file.Sync(), p.syncing.Wait(), p.file.Close()) }

func (p *partFile) Discard() {
	_ = p.syncing.Wait()
	_ = p.file.Close()
	_ = os.Remove(p.file.Name())
}

func (p *partFile) Commit() error {
	err := p.rename()
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err // without the local paths
	}
	if err != nil {
		return err
	}
	return p.dir.sync()
}

// rename gives the file its name. Without overwrite it makes a hard link, which fails
// if the name was taken meanwhile. Where that does not work, it checks and then renames.
func (p *partFile) rename() error {
	target := filepath.Join(p.dir.path, p.name)
	if !p.dir.overwrite && os.Link(p.file.Name(), target) == nil {
		return os.Remove(p.file.Name())
	}
	if err := p.dir.Check(p.name); err != nil {
		return err
	}
	return os.Rename(p.file.Name(), target)
}

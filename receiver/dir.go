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
)

// syncInterval is how many bytes are written before they are synced in the
// background, so that the sync at the end is short.
const syncInterval = 8 << 20

var errExists = errors.New("a file of this name exists at the receiver, which runs without --overwrite")

type dir struct {
	path      string
	overwrite bool
}

// Dir returns a store that writes into an existing directory, and nowhere else.
// A file gets its name only once it is whole, checked and synced. An existing
// name is refused unless overwrite is set.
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
		return errors.New("a directory of this name exists at the receiver")
	case !d.overwrite:
		return errExists
	}
	return nil
}

func (d dir) Create(name string) (Pending, error) {
	f, err := os.OpenFile(filepath.Join(d.path, ".vlsf-"+rand.Text()[:16]+".part"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	p := &part{dir: d, name: name, file: f}
	p.syncing.SetLimit(1)
	return p, nil
}

// part is a file under a temporary name.
type part struct {
	dir      dir
	name     string
	file     *os.File
	unsynced int
	syncing  errgroup.Group
}

func (p *part) Write(data []byte) (int, error) {
	if p.unsynced += len(data); p.unsynced >= syncInterval && p.syncing.TryGo(p.file.Sync) {
		p.unsynced = 0
	}
	return p.file.Write(data)
}

func (p *part) Close() error { return errors.Join(p.file.Sync(), p.syncing.Wait(), p.file.Close()) }

func (p *part) Discard() {
	_, _, _ = p.syncing.Wait(), p.file.Close(), os.Remove(p.file.Name())
}

func (p *part) Commit() error {
	if err := p.rename(filepath.Join(p.dir.path, p.name)); err != nil {
		if link, ok := errors.AsType[*os.LinkError](err); ok {
			return link.Err
		}
		return err
	}
	if runtime.GOOS == "windows" { // which cannot sync a directory
		return nil
	}
	parent, err := os.Open(p.dir.path)
	if err != nil {
		return err
	}
	if err = errors.Join(parent.Sync(), parent.Close()); errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// rename links where it must not replace, because a link fails if the name was taken meanwhile.
func (p *part) rename(target string) error {
	if !p.dir.overwrite && os.Link(p.file.Name(), target) == nil {
		return os.Remove(p.file.Name())
	}
	if err := p.dir.Check(p.name); err != nil {
		return err
	}
	return os.Rename(p.file.Name(), target)
}

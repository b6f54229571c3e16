package receiver

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/st-rlfc/vlsf/internal/safefile"
)

// syncInterval is how many bytes are written before they are synced in the
// background, so that the sync at the end is short.
const syncInterval = 8 << 20

// partFile is a file under a temporary name.
type partFile struct {
	dir      dir
	name     string
	file     *os.File
	info     fs.FileInfo // set by Close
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

func (p *partFile) Close() (err error) {
	p.info, err = p.file.Stat()
	return errors.Join(err, p.file.Sync(), p.syncing.Wait(), p.file.Close())
}

func (p *partFile) Discard() {
	_ = p.syncing.Wait()
	_ = p.file.Close()
	_ = os.Remove(p.file.Name())
}

func (p *partFile) Commit() error {
	if err := p.rename(); err != nil {
		return safefile.WithoutPath(err)
	}
	return p.dir.syncName(p.name, p.info)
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
	if err := p.inherit(target); err != nil {
		return err
	}
	return os.Rename(p.file.Name(), target)
}

// inherit takes the permissions that target has now, since they may have changed during the transfer.
func (p *partFile) inherit(target string) error {
	if _, err := os.Stat(target); err != nil {
		return nil
	}
	f, err := openAgain(p.file.Name(), p.info)
	if err != nil {
		return err
	}
	safefile.Inherit(f, target)
	return f.Close()
}

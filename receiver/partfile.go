package receiver

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/st-rlfc/vlsf/internal/filename"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// syncInterval is how many bytes are written before they are synced in the
// background, so that the sync at the end is short.
const syncInterval = 8 << 20

// partFile is an open file under a temporary name.
type partFile struct {
	file *os.File
	part
	unsynced int
	syncing  errgroup.Group
}

// part is the two names of such a file.
type part struct {
	dir       dir
	announced control.File
	temporary string
}

func newPartFile(d dir, announced control.File, temporary string, f *os.File) *partFile {
	p := &partFile{file: f, part: part{dir: d, announced: announced, temporary: temporary}}
	p.syncing.SetLimit(1)
	return p
}

func (p *partFile) Write(data []byte) (int, error) {
	p.unsynced += len(data)
	if p.unsynced >= syncInterval && p.syncing.TryGo(p.file.Sync) {
		p.unsynced = 0
	}
	return p.file.Write(data)
}

func (p *partFile) Close() error {
	return p.removeIfFailed(errors.Join(p.file.Sync(), p.syncing.Wait(), p.file.Close()))
}

// abandon closes the file without syncing it, if it is still open.
func (p *partFile) abandon() {
	syncErr := p.syncing.Wait()
	_ = p.file.Close()
	_ = p.removeIfFailed(syncErr)
}

// removeIfFailed keeps a later transfer from trusting the file. A system reports a
// failed write once, and may go on serving from its cache what never reached the disk.
func (p *partFile) removeIfFailed(syncErr error) error {
	if syncErr != nil {
		_ = p.dir.place.Remove(p.temporary)
	}
	return syncErr
}

func (p *partFile) Discard() {
	p.abandon()
	_ = p.dir.place.Remove(p.temporary)
}

func (p *partFile) Commit() error {
	info, err := p.dir.place.Lstat(p.temporary)
	if err == nil {
		err = p.rename()
	}
	if err != nil {
		return safefile.WithoutPath(err)
	}
	return p.dir.syncName(p.announced.Name, info)
}

// setTime gives the file its announced time, if it has one. A file system that refuses does not fail the transfer.
func (p part) setTime() {
	if !p.announced.Modified.IsZero() {
		_ = p.dir.place.Chtimes(p.temporary, time.Time{}, p.announced.Modified)
	}
}

// rename gives the file its name. Without overwrite it makes a hard link, which fails
// if the name was taken meanwhile. Where that does not work, it checks and then renames.
func (p part) rename() error {
	place, name := p.dir.place, p.announced.Name
	if !p.dir.overwrite && place.Link(p.temporary, name) == nil {
		return place.Remove(p.temporary)
	}
	if err := p.dir.check(p.announced); err != nil {
		return err
	}
	if err := p.inherit(); err != nil {
		return err
	}
	return place.Rename(p.temporary, name)
}

// renameAnywhere is rename for a name that may lie on another file system than the temporary one, below a mount point.
func (p part) renameAnywhere() error {
	err := p.rename()
	if !errors.Is(err, syscall.EXDEV) {
		return err
	}
	beside := p
	parent, _ := filename.Split(p.announced.Name)
	beside.temporary = path.Join(parent, temporaryName(rand.Text()))
	err = p.copyTo(beside)
	if err == nil {
		err = beside.rename()
	}
	if err != nil {
		_ = p.dir.place.Remove(beside.temporary)
		return err
	}
	return p.dir.place.Remove(p.temporary)
}

// copyTo makes a durable copy under another temporary name.
func (p part) copyTo(other part) error {
	from, err := p.dir.place.OpenFile(p.temporary, os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := p.dir.place.OpenFile(other.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, modeOf(p.announced))
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	other.setTime()
	return errors.Join(err, to.Sync(), to.Close())
}

func modeOf(f control.File) fs.FileMode {
	if f.Executable {
		return executableMode
	}
	return fileMode
}

// inherit takes the permissions that the file of its name has now, since they may have changed during the transfer.
func (p part) inherit() error {
	target := p.dir.replacedBy(p.announced.Name)
	if target == "" {
		return nil
	}
	info, err := p.dir.place.Lstat(p.temporary)
	if err != nil {
		return err
	}
	if info.Mode()&fs.ModeType != 0 {
		return errReplaced
	}
	f, err := openAgain(p.dir.place, p.temporary, info)
	if err != nil {
		return err
	}
	safefile.Inherit(f, target)
	return f.Close()
}

package receiver

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/st-rlfc/vlsf/internal/filename"
	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

const (
	// parallelSyncs wait for the disk together, so that a journal commits many small files at once.
	parallelSyncs = 32
	// The umask takes its share of these.
	fileMode, executableMode = 0o666, 0o777
	// ownerWrites is the rights that resuming a file needs.
	ownerWrites = 0o600
)

var errDropDirectory = errors.New("the receiver cannot list its directory, and so takes no directories")

// batch is the destination for Dir. Its files grow in a stage, and are synced side by side.
type batch struct {
	dir  dir
	root *os.Root // nil in a drop directory
	live context.Context
	// claim takes a stage among the runs of this receiver, or returns nil. The function gives it back.
	claim func(stage string) (release func())

	list    []control.File
	stage   *stage
	release func()          // nil unless a later run can find the stage
	parts   map[string]bool // the names that an earlier run left there
	open    *partFile       // the latest file, until it is closed
	syncs   errgroup.Group
}

func newBatch(live context.Context, d dir, claim func(string) func()) *batch {
	b := &batch{dir: d, live: live, claim: claim}
	b.syncs.SetLimit(parallelSyncs)
	if root, err := os.OpenRoot(d.path); err == nil {
		b.root = root
		b.dir.place = root
	}
	return b
}

func (b *batch) check(f control.File) error {
	if f.Directory && b.root == nil {
		return errDropDirectory
	}
	return b.dir.check(f)
}

func (b *batch) begin(list []control.File) (err error) {
	b.list = list
	if err := b.checkSiblings(); err != nil {
		return err
	}
	if b.openLastingStage() {
		return nil
	}
	b.stage, err = privateStage(b.dir)
	return safefile.WithoutPath(err)
}

// checkSiblings refuses the names in one directory that this disk takes for one, or does not allow.
func (b *batch) checkSiblings() error {
	siblings := map[string][]string{}
	for _, f := range b.list {
		parent, element := filename.Split(f.Name)
		siblings[parent] = append(siblings[parent], element)
	}
	for parent, names := range siblings {
		switch err := cmp.Or(b.live.Err(), safefile.Distinct(b.dir.path, names)); {
		case err != nil && parent != "":
			return files.About(parent, err)
		case err != nil:
			return err
		}
	}
	return nil
}

// openLastingStage reports false if nothing can be resumed, or another run has the stage.
func (b *batch) openLastingStage() bool {
	name := stageFor(b.list)
	if name == "" {
		return false
	}
	release := b.claim(name)
	if release == nil {
		return false
	}
	s, err := openStage(b.dir, name)
	if err != nil {
		release()
		return false
	}
	b.stage, b.release = s, release
	b.parts = map[string]bool{}
	for _, name := range s.parts() {
		b.parts[name] = true
	}
	return true
}

func (b *batch) part(index int) part {
	f := b.list[index]
	return part{dir: b.dir, announced: f, temporary: b.stage.path(b.stage.nameFor(f))}
}

// kept passes over a file with a second name. That was stored already, and must not be written to.
// It also passes over one that has taken on the mode of a read-only file, which it then failed to replace.
func (b *batch) kept(index int) int64 {
	f := b.list[index]
	if !f.Resumable || !b.parts[b.stage.nameFor(f)] {
		return 0
	}
	info, err := b.dir.place.Lstat(b.part(index).temporary)
	if err != nil || !info.Mode().IsRegular() || safefile.HasOtherName(info) || info.Mode()&ownerWrites != ownerWrites {
		return 0
	}
	return min(info.Size(), f.Size)
}

func (b *batch) create(index int) (io.WriteCloser, error) {
	p := b.part(index)
	if b.parts[b.stage.nameFor(p.announced)] {
		_ = b.dir.place.Remove(p.temporary)
	}
	return b.openPart(p, os.O_WRONLY|os.O_CREATE|os.O_EXCL, modeOf(p.announced))
}

// resume cuts off what lies beyond the file's end, since its source may have shrunk.
func (b *batch) resume(index int) (files.PartialFile, error) {
	p := b.part(index)
	f, err := b.openPart(p, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	info, err := f.file.Stat()
	if err == nil && info.Size() > p.announced.Size {
		err = f.file.Truncate(p.announced.Size)
	}
	return f, err
}

func (b *batch) openPart(p part, flag int, mode fs.FileMode) (stagedFile, error) {
	f, err := b.dir.place.OpenFile(p.temporary, flag, mode)
	if err != nil {
		return stagedFile{}, err
	}
	b.open = newPartFile(p.dir, p.announced, p.temporary, f)
	return stagedFile{partFile: b.open, batch: b}, nil
}

func (b *batch) awaitWrites() error { return b.syncs.Wait() }

func (b *batch) name(index int) error {
	f := b.list[index]
	if !f.Directory {
		return b.part(index).renameAnywhere()
	}
	err := b.dir.place.Mkdir(f.Name, executableMode)
	if errors.Is(err, fs.ErrExist) {
		return b.dir.check(f)
	}
	return err
}

// keep has nothing to do, since syncNames covers such a file too.
func (*batch) keep(int, *existingFile) error { return nil }

// syncNames first gives each directory its time, which naming the files in it has changed.
func (b *batch) syncNames(count int) error {
	for _, f := range b.list[:count] {
		switch {
		case f.Directory:
			b.syncs.Go(func() error {
				_ = b.dir.place.Chtimes(f.Name, time.Time{}, f.Modified) // It may be another user's.
				return files.About(f.Name, syncDirectory(b.dir.place, f.Name))
			})
		case b.root == nil:
			b.syncs.Go(func() error { return files.About(f.Name, b.syncDropped(f.Name)) })
		}
	}
	if b.root != nil && count > 0 {
		b.syncs.Go(func() error { return syncDirectory(b.root, ".") })
	}
	return b.syncs.Wait()
}

func (b *batch) syncDropped(name string) error {
	info, err := b.dir.place.Lstat(name)
	if err != nil {
		return err
	}
	return b.dir.syncName(name, info)
}

func (b *batch) end(whole bool) {
	if b.open != nil {
		b.open.abandon()
	}
	_ = b.syncs.Wait()
	switch {
	case b.stage == nil:
	case whole || b.release == nil:
		b.stage.remove()
	default:
		b.removeUnresumable()
		b.stage.leave()
	}
	if b.release != nil {
		b.release()
	}
	if b.root != nil {
		_ = b.root.Close()
	}
}

func (b *batch) removeUnresumable() {
	for index, f := range b.list {
		if !f.Resumable && !f.Directory {
			_ = b.dir.place.Remove(b.part(index).temporary)
		}
	}
}

// stagedFile is a file of a batch. Its Close leaves the sync to the batch, and a long Read of it can be cancelled.
type stagedFile struct {
	*partFile
	batch *batch
}

func (f stagedFile) Read(into []byte) (int, error) {
	return cancellable{f.batch.live, f.file}.Read(into)
}

func (f stagedFile) WriteAt(data []byte, offset int64) (int, error) {
	return f.file.WriteAt(data, offset)
}

func (f stagedFile) Close() error {
	f.setTime()
	f.batch.open = nil
	f.batch.syncs.Go(func() error { return files.About(f.announced.Name, f.partFile.Close()) })
	return nil
}

package receiver

import (
	"bytes"
	"context"
	"crypto/sha256"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

var errOtherContents = failure.New(ErrExists.Error()+", with other contents", ErrExists)

// existingFile is Dir's error for a name that a regular file has taken. It lets
// a transfer find out whether that file is the very one that is being sent.
type existingFile struct {
	dir  dir
	name string
	info fs.FileInfo
}

func (*existingFile) Error() string { return ErrExists.Error() }

func (*existingFile) Unwrap() error { return ErrExists }

func (e *existingFile) path() string { return filepath.Join(e.dir.path, e.name) }

// compare returns nil if the file has a digest, and is on disk. It hashes all of
// the file, so that the time of a refusal does not tell where the two differ.
func (e *existingFile) compare(ctx context.Context, want control.Digest) error {
	if want.Size != uint64(e.info.Size()) {
		return errOtherContents
	}
	f, err := openAgain(e.path(), e.info)
	if err != nil {
		return ErrExists
	}
	defer f.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, cancellable{ctx, f}); err != nil {
		return err
	}
	if !bytes.Equal(hash.Sum(nil), want.SHA256) {
		return errOtherContents
	}
	return syncReadOnly(f)
}

// keep returns nil if the file is still as it was compared, and its name is on disk.
func (e *existingFile) keep() error {
	now, err := os.Lstat(e.path())
	if err != nil || !files.Unchanged(e.info, now) {
		return errReplaced
	}
	return e.dir.syncName(e.name, now)
}

// openAgain opens a file for reading, unless something else has taken its place: a link, or a pipe that would block.
func openAgain(path string, before fs.FileInfo) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	if now, err := f.Stat(); err != nil || !os.SameFile(before, now) {
		_ = f.Close()
		return nil, errReplaced
	}
	return f, nil
}

// cancellable is a reader that fails once its context has ended.
type cancellable struct {
	ctx    context.Context
	reader io.Reader
}

func (c cancellable) Read(into []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.reader.Read(into)
}

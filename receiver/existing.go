package receiver

import (
	"bytes"
	"context"
	"crypto/sha256"
	"io"
	"io/fs"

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

// compare returns nil if the file has a digest, and is on disk. It hashes all of
// the file, so that the time of a refusal does not tell where the two differ.
func (e *existingFile) compare(ctx context.Context, want control.Digest) error {
	if want.Size != uint64(e.info.Size()) {
		return errOtherContents
	}
	f, err := openAgain(e.dir.place, e.name, e.info)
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

// checkUnchanged returns nil if the file is still as it was compared.
func (e *existingFile) checkUnchanged() error {
	now, err := e.dir.place.Lstat(e.name)
	if err != nil || !files.Unchanged(e.info, now) {
		return errReplaced
	}
	return nil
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

package receiver

import (
	"context"
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// upload is the files of one transfer, on their way into a store.
type upload struct {
	store    Store
	manifest files.Manifest
	unpacker *files.Unpacker
	arrivals []arrival // one for each file
	stored   int       // how many files, from the first on, have their name

	// live ends at cancel, and with it the work that may take long.
	live   context.Context
	cancel context.CancelFunc
}

// arrival is where one file goes. Once it has begun, exactly one field is set.
type arrival struct {
	pending  Pending
	existing *existingFile
}

// newUpload checks the names, and creates no file yet.
func newUpload(store Store, setup control.Setup) (*upload, error) {
	u := &upload{store: store, manifest: files.Manifest{Files: setup.Files}}
	var names []string
	for index, f := range setup.Files {
		existing, err := checkName(store, f)
		if err != nil {
			return nil, files.About(f.Name, err)
		}
		if existing != nil && setup.SkipsHeld && f.Size >= 0 {
			u.manifest.Held = append(u.manifest.Held, index)
		}
		u.arrivals = append(u.arrivals, arrival{existing: existing})
		names = append(names, f.Name)
	}
	if checker, ok := store.(interface{ CheckTogether([]string) error }); ok {
		if err := checker.CheckTogether(names); err != nil {
			return nil, err
		}
	}
	u.unpacker = files.NewUnpacker(u.manifest, u)
	u.live, u.cancel = context.WithCancel(context.Background())
	return u, nil
}

// checkName returns the file that has f's name already, if it may turn out to be the same.
func checkName(store Store, f control.File) (*existingFile, error) {
	err := store.Check(f.Name)
	existing, ok := errors.AsType[*existingFile](err)
	switch {
	case !ok:
		return nil, err
	case f.Size >= 0 && f.Size != existing.info.Size():
		return nil, errOtherContents
	}
	return existing, nil
}

// Create is part of files.Sink. The bytes of a file that exists are only hashed.
func (u *upload) Create(index int) (io.WriteCloser, error) {
	a := &u.arrivals[index]
	if a.existing != nil {
		return &sizeCheck{room: a.existing.info.Size()}, nil
	}
	pending, err := u.store.Create(u.manifest.Files[index].Name)
	if err != nil {
		return nil, err
	}
	a.pending = pending
	return pending, nil
}

// Ended is part of files.Sink.
func (u *upload) Ended(index int, digest control.Digest) error {
	if existing := u.arrivals[index].existing; existing != nil {
		return existing.compare(u.live, digest)
	}
	return nil
}

// write takes the next message, and returns how many bytes of files it held.
func (u *upload) write(message []byte) (int, error) { return u.unpacker.Write(message) }

// commit names the files, if every one has the digest that the sender computed.
func (u *upload) commit(digests []control.Digest) error {
	if err := u.unpacker.Verify(digests); err != nil {
		return err
	}
	for index, a := range u.arrivals {
		if err := a.commit(u.live, digests[index]); err != nil {
			return failure.AfterStoring(u.stored, files.About(u.manifest.Files[index].Name, err))
		}
		u.arrivals[index].pending = nil
		u.stored++
	}
	return nil
}

// commit also succeeds if the same bytes have taken the name meanwhile.
func (a arrival) commit(ctx context.Context, digest control.Digest) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if a.existing != nil {
		return a.existing.keep()
	}
	err := a.pending.Commit()
	existing, ok := errors.AsType[*existingFile](err)
	if !ok {
		return err
	}
	if err := existing.compare(ctx, digest); err != nil {
		return err
	}
	if err := existing.keep(); err != nil {
		return err
	}
	a.pending.Discard()
	return nil
}

// discard removes every file that has not been committed.
func (u *upload) discard() {
	for _, a := range u.arrivals {
		if a.pending != nil {
			a.pending.Discard()
		}
	}
}

// sizeCheck drops what it is given, and fails once that is longer than the existing file.
type sizeCheck struct{ room int64 }

func (c *sizeCheck) Write(data []byte) (int, error) {
	c.room -= int64(len(data))
	if c.room < 0 {
		return 0, errOtherContents
	}
	return len(data), nil
}

func (*sizeCheck) Close() error { return nil }

package receiver

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// upload is the files of one transfer, on their way to a destination.
type upload struct {
	to        destination
	checkName func(name string) error // may be nil
	manifest  files.Manifest
	existing  map[int]*existingFile // the files that have a name of the transfer, and may be the same
	stored    int                   // how many entries, from the first on, have their name

	// live ends at cancel, and with it the work that may take long.
	live   context.Context
	cancel context.CancelFunc
}

// newUpload returns one that must be ended.
func (s *server) newUpload(run holder) *upload {
	u := &upload{to: &anyStore{store: s.Store}, checkName: s.CheckName, existing: map[int]*existingFile{}}
	u.live, u.cancel = context.WithCancel(context.Background())
	if d, ok := s.Store.(dir); ok {
		u.to = newBatch(u.live, d, func(stage string) (release func()) {
			if !s.claims.claim(stage, run, u.live.Done()) {
				return nil
			}
			return func() { s.claims.release(stage) }
		})
	}
	return u
}

// prepare checks the names, and notes in the manifest what is there already. It creates no file yet.
func (u *upload) prepare(m files.Manifest, skipsHeld bool) error {
	for index, f := range m.Files {
		existing, err := u.check(f)
		if err != nil {
			return files.About(f.Name, err)
		}
		if existing == nil {
			continue
		}
		u.existing[index] = existing
		if skipsHeld && f.Size >= 0 {
			m.Held = append(m.Held, index)
		}
	}
	if err := u.to.begin(m.Files); err != nil {
		return err
	}
	for index, f := range m.Files {
		if kept := u.to.kept(index); kept > 0 && u.existing[index] == nil {
			m.Partials = append(m.Partials, control.Partial{Index: index, Missing: f.Size - kept})
		}
	}
	u.manifest = m
	return nil
}

// check returns the file that has f's name already, if it may turn out to be the same.
func (u *upload) check(f control.File) (*existingFile, error) {
	err := u.live.Err()
	if err == nil && u.checkName != nil {
		err = u.checkName(f.Name)
	}
	if err != nil {
		return nil, err
	}
	err = u.to.check(f)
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
	if err := u.live.Err(); err != nil {
		return nil, err
	}
	if existing := u.existing[index]; existing != nil {
		return &sizeCheck{room: existing.info.Size()}, nil
	}
	return u.to.create(index)
}

// Resume is part of files.Sink.
func (u *upload) Resume(index int) (files.PartialFile, error) { return u.to.resume(index) }

// Ended is part of files.Sink.
func (u *upload) Ended(index int, digest control.Digest) error {
	if existing := u.existing[index]; existing != nil {
		return existing.compare(u.live, digest)
	}
	return nil
}

// commit names the files, whose digests have been verified.
func (u *upload) commit(digests []control.Digest) error {
	err := u.to.awaitWrites()
	named := 0
	for err == nil && named < len(digests) {
		err = files.About(u.manifest.Files[named].Name, u.name(named, digests[named]))
		if err == nil {
			named++
		}
	}
	if syncErr := u.to.syncNames(named); syncErr != nil {
		return cmp.Or(err, syncErr)
	}
	u.stored = named
	if err != nil {
		return failure.AfterStoring(named, err)
	}
	return nil
}

// name also succeeds if the same bytes have taken the name meanwhile.
func (u *upload) name(index int, digest control.Digest) error {
	if err := u.live.Err(); err != nil {
		return err
	}
	existing := u.existing[index]
	if existing == nil {
		err := u.to.name(index)
		if !errors.As(err, &existing) {
			return err
		}
		if err := existing.compare(u.live, digest); err != nil {
			return err
		}
	}
	if err := existing.checkUnchanged(); err != nil {
		return err
	}
	return u.to.keep(index, existing)
}

// end removes every file that has no name, or keeps it hidden for a later transfer.
func (u *upload) end() { u.to.end(u.stored > 0 && u.stored == len(u.manifest.Files)) }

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

package main

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/st-rlfc/vlsf/receiver"
)

var errOwnFile = errors.New("the receiver keeps a file of its own under this name")

// dirStore is what receiver.Dir returns.
type dirStore interface {
	receiver.Store
	CheckTogether(names []string) error
}

// guardedStore keeps senders off the receiver's own files, such as its token, its log and its result.
type guardedStore struct {
	dirStore
	dir string
	own *fileUses // filled before the first sender is served
}

// openStore gives the receiver a store if it has --dir, and makes that directory if it is missing.
func (a *app) openStore(f *receiveFlags) error {
	if f.dir == "" {
		return nil
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	store, err := receiver.Dir(f.dir, f.overwrite)
	if err != nil {
		return err
	}
	f.config.Store = &guardedStore{dirStore: store.(dirStore), dir: f.dir, own: &a.files}
	return nil
}

func (s *guardedStore) Check(name string) error {
	if _, own := s.own.at(filepath.Join(s.dir, name)); own {
		return errOwnFile
	}
	return s.dirStore.Check(name)
}

package main

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/st-rlfc/vlsf/receiver"
)

var errOwnFile = errors.New("the receiver keeps a file of its own under this name")

// openStore gives the receiver a store if it has --dir, and makes that directory if it is missing.
// It keeps senders off the receiver's own files, such as its token, its log and its result.
func (a *app) openStore(f *receiveFlags) (err error) {
	if f.dir == "" {
		return nil
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	f.config.CheckName = func(name string) error {
		if _, own := a.files.at(filepath.Join(f.dir, name)); own {
			return errOwnFile
		}
		return nil
	}
	f.config.Store, err = receiver.Dir(f.dir, f.overwrite)
	return err
}

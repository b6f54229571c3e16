// Package safefile writes files so that a failure leaves the old contents in place.
package safefile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// target follows links, so that writing replaces the file and not the link to it.
func target(path string) (resolved string, info fs.FileInfo) {
	info, _ = os.Stat(path)
	if resolved, err := filepath.EvalSymlinks(path); err == nil && info != nil && info.Mode().IsRegular() {
		return resolved, info
	}
	return path, info
}

func create(beside string) (*os.File, error) {
	return os.OpenFile(filepath.Join(filepath.Dir(beside), ".vlsf-"+rand.Text()[:12]), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func explain(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// Check reports, without changing anything, why Write would fail.
func Check(path string) error {
	resolved, info := target(path)
	if info != nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil
	}
	if info != nil {
		f, err := os.OpenFile(resolved, os.O_WRONLY, 0)
		if err != nil {
			return explain(path, err)
		}
		_ = f.Close()
	}
	f, err := create(resolved)
	if err != nil {
		return explain(path, err)
	}
	return explain(path, errors.Join(f.Close(), os.Remove(f.Name())))
}

// Write replaces a file in one step. A device or a pipe is written to directly.
func Write(path string, data []byte) error {
	resolved, info := target(path)
	if info != nil && !info.Mode().IsRegular() {
		return explain(path, os.WriteFile(path, data, 0o666))
	}
	f, err := create(resolved)
	if err != nil {
		return explain(path, err)
	}
	if info != nil {
		_ = f.Chmod(info.Mode())
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), resolved)
	}
	if err != nil {
		_ = os.Remove(f.Name())
	}
	return explain(path, err)
}

// Replaceable reports whether a second Write takes the place of the first, as it does not for a pipe.
func Replaceable(path string) bool {
	_, info := target(path)
	return info == nil || info.Mode().IsRegular()
}

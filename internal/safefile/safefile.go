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

const (
	// newFileMode is that of os.Create, from which the umask takes its share.
	newFileMode = 0o666
	// randomLetters in a temporary file's name carry 60 bits, so that two writers do not collide.
	randomLetters = 12
)

// Write replaces a file in one step, and keeps its mode. It follows symbolic
// links. A device or a pipe is written to directly.
func Write(path string, data []byte) error {
	resolved, existing := resolve(path)
	if existing != nil && !existing.Mode().IsRegular() {
		return explain(path, os.WriteFile(path, data, newFileMode))
	}
	temporary, err := createBeside(resolved)
	if err != nil {
		return explain(path, err)
	}
	if existing != nil {
		_ = temporary.Chmod(existing.Mode())
	}
	_, err = temporary.Write(data)
	err = errors.Join(err, temporary.Sync(), temporary.Close())
	if err == nil {
		err = os.Rename(temporary.Name(), resolved)
	}
	if err != nil {
		_ = os.Remove(temporary.Name())
	}
	return explain(path, err)
}

// Check reports, without changing anything, why Write would fail.
func Check(path string) error {
	resolved, existing := resolve(path)
	if existing != nil {
		if !existing.Mode().IsRegular() && !existing.IsDir() {
			return nil // Opening a pipe would block, and closing it would end its reader.
		}
		f, err := os.OpenFile(resolved, os.O_WRONLY, 0)
		if err != nil {
			return explain(path, err)
		}
		_ = f.Close()
	}
	temporary, err := createBeside(resolved)
	if err != nil {
		return explain(path, err)
	}
	return explain(path, errors.Join(temporary.Close(), os.Remove(temporary.Name())))
}

// Replaceable reports whether a second Write takes the place of the first, as it does not for a pipe.
func Replaceable(path string) bool {
	_, existing := resolve(path)
	return existing == nil || existing.Mode().IsRegular()
}

// resolve follows links to a regular file, so that writing replaces the file and
// not the link. existing is nil if nothing is there.
func resolve(path string) (resolved string, existing fs.FileInfo) {
	existing, _ = os.Stat(path)
	if existing == nil || !existing.Mode().IsRegular() {
		return path, existing
	}
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return path, existing
	}
	return resolved, existing
}

// createBeside creates a temporary file in path's directory, from where a rename is atomic.
func createBeside(path string) (*os.File, error) {
	name := filepath.Join(filepath.Dir(path), ".vlsf-"+rand.Text()[:randomLetters])
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, newFileMode)
}

// explain names the caller's path in err, in place of the temporary file. It passes nil on.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

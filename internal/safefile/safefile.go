// Package safefile writes files so that a failure leaves the old contents in place,
// and a replaced file stays as private as it was.
package safefile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	temporaryPrefix = ".vlsf-"
	// randomLetters in a temporary file's name carry 60 bits, so that two writers do not collide.
	randomLetters = 12
	// mostLinks is how many symbolic links in a row Linux follows.
	mostLinks = 40
)

// Write replaces a file in one step, and keeps who may read it. It follows
// symbolic links. A device or a pipe is written to directly.
func Write(path string, data []byte) error {
	if !Replaceable(path) {
		return explain(path, os.WriteFile(path, data, newFileMode))
	}
	resolved, _ := resolve(path)
	temporary, err := createBeside(resolved)
	if err != nil {
		return explain(path, err)
	}
	Inherit(temporary, resolved)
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

// Check reports, without changing anything, why a path should not be given to Write.
// That includes a file that is read-only, which a rename would replace all the same.
func Check(path string) error {
	resolved, existing := resolve(path)
	if existing != nil && !existing.Mode().IsRegular() && !existing.IsDir() {
		return nil // Opening a pipe would block, and closing it would end its reader.
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err == nil {
		_ = f.Close()
	} else if !errors.Is(err, fs.ErrNotExist) {
		return explain(path, err)
	}
	if !Replaceable(path) {
		return nil
	}
	temporary, err := createBeside(resolved)
	if err != nil {
		return explain(path, err)
	}
	return explain(path, errors.Join(temporary.Close(), os.Remove(temporary.Name())))
}

// Replaceable reports whether Write puts a new file in path's place. It cannot
// for a pipe, or for an open file that has no name any more.
func Replaceable(path string) bool {
	resolved, existing := resolve(path)
	if existing == nil {
		return true
	}
	_, err := os.Lstat(resolved)
	return err == nil && existing.Mode().IsRegular()
}

// resolve follows symbolic links, also to a file that is not there yet, so that
// writing replaces the file and not the link. existing is nil if nothing is there.
func resolve(path string) (resolved string, existing fs.FileInfo) {
	existing, _ = os.Stat(path)
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			dir, _ := split(path)
			target = dir + target
		}
		path = target
	}
	return path, existing
}

// split returns a directory that ends in a separator. It does not clean the path, since link/.. is not ".".
func split(path string) (dir, name string) {
	dir, name = filepath.Split(path)
	return cmp.Or(dir, "."+string(filepath.Separator)), name
}

// createBeside creates a temporary file in path's directory, from where a rename is atomic.
func createBeside(path string) (*os.File, error) {
	dir, _ := split(path)
	return CreateFor(dir+temporaryPrefix+rand.Text()[:randomLetters], path)
}

// explain names the caller's path in err, in place of the temporary file. It passes nil on.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, WithoutPath(err))
}

// WithoutPath returns the cause of a failed call to the file system, without the paths that it names.
func WithoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		return linkError.Err
	}
	return err
}

package receiver

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

const (
	// A temporary name has keyLength letters between these. They carry 80 bits, so that no two collide.
	temporaryPrefix, temporarySuffix = ".vlsf-", ".part"
	keyLength                        = 16
	lockName                         = "lock"
	// Partial files are kept for partialLife after their last use. A receiver looks for older ones every
	// expiryInterval.
	partialLife    = 7 * 24 * time.Hour
	expiryInterval = time.Hour
	ownerOnly      = 0o700
)

var errStageTaken = errors.New("the hidden directory for the partial files is in use, or is not this user's")

func temporaryName(key string) string { return temporaryPrefix + key[:keyLength] + temporarySuffix }

// isTemporary is true of every spelling that some file system takes for a temporary name.
func isTemporary(name string) bool {
	name = strings.ToLower(strings.TrimRight(name, ". "))
	return len(name) == len(temporaryPrefix)+keyLength+len(temporarySuffix) &&
		strings.HasPrefix(name, temporaryPrefix) && strings.HasSuffix(name, temporarySuffix)
}

func keyOf(words ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(words, "\x00")))
	return base32.StdEncoding.EncodeToString(sum[:])
}

// stageFor names the stage that any transfer of the same names finds again. It is "" if no file can be resumed.
func stageFor(list []control.File) string {
	if !slices.ContainsFunc(list, func(f control.File) bool { return f.Resumable }) {
		return ""
	}
	var topNames []string
	for _, f := range list {
		if !strings.ContainsRune(f.Name, '/') {
			topNames = append(topNames, f.Name)
		}
	}
	slices.Sort(topNames)
	return temporaryName(keyOf(append(topNames, fmt.Sprint(os.Geteuid()))...))
}

// stage is the hidden directory in which a transfer's files grow. A lock keeps other runs and other receivers out.
type stage struct {
	dir  dir
	name string
	lock *flock.Flock
}

// openStage makes the stage if it is not there.
func openStage(d dir, name string) (*stage, error) {
	if err := d.place.Mkdir(name, ownerOnly); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	if info, err := d.place.Lstat(name); err != nil || !info.IsDir() || !safefile.IsOwn(info) {
		return nil, errStageTaken
	}
	s := &stage{dir: d, name: name, lock: flock.New(filepath.Join(d.path, name, lockName))}
	if locked, _ := s.lock.TryLock(); !locked {
		return nil, errStageTaken
	}
	// The last holder may have removed the file just before this one got its lock.
	held, heldErr := s.lock.Stat()
	named, namedErr := d.place.Lstat(s.path(lockName))
	if heldErr != nil || namedErr != nil || !os.SameFile(held, named) {
		_ = s.lock.Close()
		return nil, errStageTaken
	}
	return s, nil
}

// privateStage returns one that no other run will look for. It works without the lock,
// as on a file system that has none, since that only keeps it from expiring while in use.
func privateStage(d dir) (*stage, error) {
	s := &stage{dir: d, name: temporaryName(rand.Text())}
	if err := d.place.Mkdir(s.name, ownerOnly); err != nil {
		return nil, err
	}
	s.lock = flock.New(filepath.Join(d.path, s.name, lockName))
	_, _ = s.lock.TryLock()
	return s, nil
}

func (s *stage) path(name string) string { return s.name + "/" + name }

// nameFor differs for an executable file, since that is made with other permissions.
func (s *stage) nameFor(f control.File) string {
	return keyOf(f.Name, fmt.Sprint(f.Executable))[:2*keyLength]
}

// parts returns the names of the files in the stage.
func (s *stage) parts() []string {
	f, err := s.dir.place.OpenFile(s.name, os.O_RDONLY, 0)
	if err != nil {
		return nil
	}
	defer f.Close()
	names, _ := f.Readdirnames(0)
	return slices.DeleteFunc(names, func(name string) bool { return name == lockName })
}

// leave keeps the files for a later run. An empty stage is removed.
func (s *stage) leave() {
	if len(s.parts()) == 0 {
		s.remove()
		return
	}
	now := time.Now()
	_ = s.dir.place.Chtimes(s.name, now, now)
	_ = s.lock.Close()
}

func (s *stage) remove() {
	for _, name := range s.parts() {
		_ = s.dir.place.Remove(s.path(name))
	}
	_ = s.dir.place.Remove(s.path(lockName))
	_ = s.lock.Close()
	_ = s.dir.place.Remove(s.path(lockName)) // Windows removes no file that is open.
	_ = s.dir.place.Remove(s.name)
}

// expire removes the stages that nobody has used for partialLife. It finds none in a drop directory.
func (d dir) expire() {
	entries, _ := os.ReadDir(d.path)
	for _, entry := range entries {
		if !isTemporary(entry.Name()) || !entry.IsDir() {
			continue
		}
		if info, err := entry.Info(); err != nil || time.Since(info.ModTime()) < partialLife {
			continue
		}
		if s, err := openStage(d, entry.Name()); err == nil {
			s.remove()
		}
	}
}

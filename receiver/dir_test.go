package receiver

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newDir(t *testing.T, overwrite bool) (store Store, path string) {
	path = t.TempDir()
	store, err := Dir(path, overwrite)
	must(t, err)
	return store, path
}

// written returns a file that has been written and closed, but not committed.
func written(t *testing.T, store Store, name, text string) Pending {
	pending, err := store.Create(name)
	must(t, err)
	_, err = pending.Write([]byte(text))
	must(t, errors.Join(err, pending.Close()))
	return pending
}

// wantFiles checks everything that is in a directory.
func wantFiles(t *testing.T, path string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(path)
	must(t, err)
	got := map[string]string{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(path, entry.Name()))
		must(t, err)
		got[entry.Name()] = string(data)
	}
	if !maps.Equal(got, want) {
		t.Errorf("the directory holds %q, want %q", got, want)
	}
}

func TestFileGetsItsNameOnlyByCommit(t *testing.T) {
	store, path := newDir(t, false)
	pending := written(t, store, "f", "text")
	if _, err := os.Stat(filepath.Join(path, "f")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("before the commit: %v", err)
	}
	must(t, pending.Commit())
	wantFiles(t, path, map[string]string{"f": "text"})
}

func TestDiscardLeavesNothingClosedOrNot(t *testing.T) {
	store, path := newDir(t, false)
	open, err := store.Create("open")
	must(t, err)
	open.Discard()
	written(t, store, "closed", "text").Discard()
	wantFiles(t, path, nil)
}

func TestTakenNameIsRefusedBeforeAndAtTheCommit(t *testing.T) {
	store, path := newDir(t, false)
	second := written(t, store, "f", "second")
	must(t, written(t, store, "f", "first").Commit())
	for _, err := range []error{store.Check("f"), second.Commit()} {
		if !errors.Is(err, ErrExists) {
			t.Errorf("got %v", err)
		}
	}
	second.Discard()
	wantFiles(t, path, map[string]string{"f": "first"})
}

func TestOverwriteReplacesAFileButNoDirectory(t *testing.T) {
	store, path := newDir(t, true)
	must(t, written(t, store, "f", "old").Commit())
	must(t, store.Check("f"))
	must(t, written(t, store, "f", "new").Commit())
	wantFiles(t, path, map[string]string{"f": "new"})

	must(t, os.Mkdir(filepath.Join(path, "sub"), 0o700))
	if err := store.Check("sub"); !errors.Is(err, ErrExists) {
		t.Errorf("a directory's name got %v", err)
	}
}

func TestOverwriteReplacesALinkAndNotItsTarget(t *testing.T) {
	store, path := newDir(t, true)
	outside := t.TempDir()
	target := filepath.Join(outside, "target")
	must(t, os.WriteFile(target, []byte("kept"), 0o600))
	if err := os.Symlink(target, filepath.Join(path, "f")); err != nil {
		t.Skip("this system makes no symbolic links:", err)
	}
	must(t, written(t, store, "f", "new").Commit())
	wantFiles(t, path, map[string]string{"f": "new"})
	wantFiles(t, outside, map[string]string{"target": "kept"})
}

func TestNameWithADirectoryIsRefused(t *testing.T) {
	store, _ := newDir(t, true)
	for _, name := range []string{"", "..", "../f", "sub/f", "/f"} {
		if store.Check(name) == nil {
			t.Errorf("%q was accepted", name)
		}
	}
}

func TestMissingDirectoryIsNamedAtOnce(t *testing.T) {
	_, err := Dir(filepath.Join(t.TempDir(), "absent"), false)
	if !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "absent: ") {
		t.Errorf("got %v", err)
	}
}

func TestAnotherReceiverCannotOpenAStageInUse(t *testing.T) {
	store, path := newDir(t, false)
	name := temporaryName(keyOf("a"))
	first, err := openStage(store.(dir), name)
	must(t, err)
	if _, err := openStage(store.(dir), name); !errors.Is(err, errStageTaken) {
		t.Errorf("a second open gave %v", err)
	}
	first.leave()
	must(t, os.Symlink(t.TempDir(), filepath.Join(path, name)))
	if _, err := openStage(store.(dir), name); !errors.Is(err, errStageTaken) {
		t.Errorf("opening a link gave %v", err)
	}
}

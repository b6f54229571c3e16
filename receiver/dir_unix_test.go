//go:build unix

package receiver

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func wantMode(t *testing.T, path string, want fs.FileMode) {
	t.Helper()
	info, err := os.Stat(path)
	must(t, err)
	if info.Mode() != want {
		t.Errorf("%s has mode %v, want %v", path, info.Mode(), want)
	}
}

func TestOverwriteNeverWidensAMode(t *testing.T) {
	for _, mode := range []fs.FileMode{0o600, 0o400, 0o640, 0} {
		store, path := newDir(t, true)
		target := filepath.Join(path, "f")
		must(t, os.WriteFile(target, []byte("old"), 0o600))
		must(t, os.Chmod(target, mode))
		pending := written(t, store, "f", "new")
		wantMode(t, pending.(*partFile).file.Name(), 0o600)
		must(t, pending.Commit())
		wantMode(t, target, mode)
	}
}

func TestOverwriteHeedsAFileThatAppearedMeanwhile(t *testing.T) {
	store, path := newDir(t, true)
	pending := written(t, store, "f", "new")
	target := filepath.Join(path, "f")
	must(t, os.WriteFile(target, []byte("private"), 0o600))
	must(t, pending.Commit())
	wantMode(t, target, 0o600)
}

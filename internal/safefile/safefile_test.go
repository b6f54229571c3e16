//go:build linux || darwin

package safefile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// oldFile returns a new directory, and in it the file "result" that holds "old".
func oldFile(t *testing.T) (dir, path string) {
	t.Helper()
	dir = t.TempDir()
	path = filepath.Join(dir, "result")
	must(t, os.WriteFile(path, []byte("old"), 0o600))
	return dir, path
}

func wantContents(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func wantEntries(t *testing.T, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		t.Errorf("the directory holds %q, want %q", got, want)
	}
}

func TestWriteCreatesAFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	if !Replaceable(path) {
		t.Error("a new file is not replaceable")
	}
	must(t, Write(path, []byte("new")))
	wantContents(t, path, "new")
	wantEntries(t, dir, "result")
}

// A reader that opened the file before would see the new bytes if they were written in place.
func TestWriteReplacesInOneStep(t *testing.T) {
	dir, path := oldFile(t)
	reader, err := os.Open(path)
	must(t, err)
	defer reader.Close()

	must(t, Write(path, []byte("new")))
	if got, err := io.ReadAll(reader); string(got) != "old" {
		t.Errorf("the earlier reader got %q, %v", got, err)
	}
	wantContents(t, path, "new")
	wantEntries(t, dir, "result")
}

func TestWriteKeepsTheMode(t *testing.T) {
	const mode = 0o750 // No umask gives a new file these bits.
	_, path := oldFile(t)
	must(t, os.Chmod(path, mode))
	must(t, Write(path, []byte("new")))
	info, err := os.Stat(path)
	must(t, err)
	if info.Mode() != mode {
		t.Errorf("the mode is %v, want %v", info.Mode(), fs.FileMode(mode))
	}
}

func TestWriteFollowsASymlink(t *testing.T) {
	_, path := oldFile(t)
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(path, link))
	must(t, Write(link, []byte("new")))
	wantContents(t, path, "new")
	if got, err := os.Readlink(link); got != path {
		t.Errorf("the link leads to %q, %v", got, err)
	}
}

func TestPipeIsWrittenDirectly(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	defer reader.Close()

	must(t, Check(path))
	must(t, Write(path, []byte("new")))
	if got, err := io.ReadAll(reader); string(got) != "new" {
		t.Errorf("the reader got %q, %v", got, err)
	}
	if Replaceable(path) {
		t.Error("a pipe is replaceable")
	}
}

func TestCheckChangesNothing(t *testing.T) {
	dir, path := oldFile(t)
	must(t, Check(path))
	must(t, Check(filepath.Join(dir, "new")))
	wantContents(t, path, "old")
	wantEntries(t, dir, "result")
}

func TestErrorsNameThePathAndTheCause(t *testing.T) {
	dir, file := oldFile(t)
	for path, cause := range map[string]error{
		dir:                                  syscall.EISDIR,
		filepath.Join(dir, "missing", "new"): syscall.ENOENT,
		filepath.Join(file, "new"):           syscall.ENOTDIR,
	} {
		want := "cannot write " + path + ": " + cause.Error()
		for name, err := range map[string]error{"Check": Check(path), "Write": Write(path, nil)} {
			if !errors.Is(err, cause) || err.Error() != want {
				t.Errorf("%s: got %v, want %q", name, err, want)
			}
		}
	}
}

// The temporary file's name is short, so only the last step, the rename, fails.
func TestFailedWriteLeavesNoTemporaryFile(t *testing.T) {
	dir := t.TempDir()
	err := Write(filepath.Join(dir, strings.Repeat("x", 300)), []byte("new"))
	if !errors.Is(err, syscall.ENAMETOOLONG) {
		t.Errorf("got %v, want %v", err, syscall.ENAMETOOLONG)
	}
	wantEntries(t, dir)
}

func TestWriteFollowsALinkToANewFile(t *testing.T) {
	dir := t.TempDir()
	link := filepath.Join(dir, "link")
	must(t, os.Symlink("result", link))
	must(t, Write(link, []byte("new")))
	wantContents(t, filepath.Join(dir, "result"), "new")
}

func TestCheckForeseesANameThatCannotBe(t *testing.T) {
	dir := t.TempDir()
	loop := filepath.Join(dir, "loop")
	must(t, os.Symlink("loop", loop))
	for _, path := range []string{loop, filepath.Join(dir, strings.Repeat("x", 300)), dir + "/absent/"} {
		if Check(path) == nil {
			t.Errorf("%s passed", path)
		}
	}
}

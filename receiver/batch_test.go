package receiver

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

func newTestBatch(t *testing.T, path string) *batch {
	d := dir{path: path, overwrite: true, place: byPath(path)}
	return newBatch(t.Context(), d, func(string) func() { return func() {} })
}

func writeAll(t *testing.T, b *batch, index int, text string) {
	f, err := b.create(index)
	must(t, err)
	_, err = f.Write([]byte(text))
	must(t, errors.Join(err, f.Close(), b.awaitWrites()))
}

// mounted is a place in which the directory "volume" is another file system.
type mounted struct{ place }

func (m mounted) Rename(from, to string) error {
	if strings.HasPrefix(from, "volume/") != strings.HasPrefix(to, "volume/") {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: syscall.EXDEV}
	}
	return m.place.Rename(from, to)
}

func TestFileCrossesAMountPoint(t *testing.T) {
	path := t.TempDir()
	b := newTestBatch(t, path)
	b.dir.place = mounted{b.dir.place}
	must(t, b.begin([]control.File{{Name: "volume", Directory: true}, {Name: "volume/f", Size: 4}}))
	writeAll(t, b, 1, "text")
	must(t, errors.Join(b.name(0), b.name(1)))
	b.end(true)
	wantFiles(t, filepath.Join(path, "volume"), map[string]string{"f": "text"})
}

func TestReplacedLinkHandsOnNoPermissions(t *testing.T) {
	const unusual = 0o707
	path, outside := t.TempDir(), filepath.Join(t.TempDir(), "outside")
	must(t, errors.Join(os.WriteFile(outside, nil, 0o600), os.Chmod(outside, unusual)))
	must(t, os.Symlink(outside, filepath.Join(path, "f")))
	b := newTestBatch(t, path)
	must(t, b.begin([]control.File{{Name: "f", Size: 4}}))
	writeAll(t, b, 0, "text")
	must(t, b.name(0))
	b.end(true)
	info, err := os.Lstat(filepath.Join(path, "f"))
	must(t, err)
	if !info.Mode().IsRegular() || info.Mode() == unusual {
		t.Errorf("the file has mode %v", info.Mode())
	}
}

func TestPartialFileThatCannotBeWrittenIsNotOffered(t *testing.T) {
	for mode, want := range map[fs.FileMode]int64{0o644: 4, 0o444: 0} {
		path, list := t.TempDir(), []control.File{{Name: "f", Size: 4, Resumable: true}}
		first := newTestBatch(t, path)
		must(t, first.begin(list))
		writeAll(t, first, 0, "text")
		must(t, os.Chmod(filepath.Join(path, first.part(0).temporary), mode))
		first.end(false)

		second := newTestBatch(t, path)
		must(t, second.begin(list))
		if kept := second.kept(0); kept != want {
			t.Errorf("%d bytes of mode %v are offered", kept, mode)
		}
		second.end(false)
	}
}

func TestPartialFileIsNotOfferedAfterAFailedSync(t *testing.T) {
	path, list := t.TempDir(), []control.File{{Name: "f", Size: 4, Resumable: true}}
	first := newTestBatch(t, path)
	must(t, first.begin(list))
	f, err := first.create(0)
	must(t, err)
	_, err = f.Write([]byte("text"))
	must(t, err)
	must(t, first.open.file.Close()) // A closed file cannot be synced.
	if errors.Join(f.Close(), first.awaitWrites()) == nil {
		t.Fatal("the sync did not fail")
	}
	first.end(false)

	second := newTestBatch(t, path)
	must(t, second.begin(list))
	defer second.end(false)
	if kept := second.kept(0); kept != 0 {
		t.Errorf("%d bytes are offered", kept)
	}
}

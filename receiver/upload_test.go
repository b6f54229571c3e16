package receiver

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

const digits = "0123456789"

// startUpload returns an upload of files that each hold digits, its one message, and the sender's digests.
func startUpload(t *testing.T, store Store, names ...string) (*upload, []byte, []control.Digest) {
	var announced []control.File
	for _, name := range names {
		announced = append(announced, control.File{Name: name, Size: int64(len(digits))})
	}
	open := func(int) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(digits)), nil }
	packer := files.NewPacker(files.Manifest{Files: announced}, open)
	message := make([]byte, 20*len(names))
	_, err := packer.Fill(message)
	must(t, err)
	u, err := newUpload(store, control.Setup{Files: announced})
	must(t, err)
	return u, message, packer.Digests
}

func TestAnyWrongByteIsCaughtBeforeTheCommit(t *testing.T) {
	const headerSize = 4
	store, path := newDir(t, false)
	for at := range headerSize + len(digits) {
		u, message, digests := startUpload(t, store, "f")
		message[at] ^= 1
		_, err := u.write(message)
		if err == nil {
			err = u.commit(digests)
		}
		if err == nil {
			t.Errorf("a wrong byte at %d passed", at)
		}
		u.discard()
		wantFiles(t, path, nil)
	}
}

func TestFailedCommitKeepsTheFilesBeforeIt(t *testing.T) {
	store, path := newDir(t, false)
	u, message, digests := startUpload(t, store, "a", "b", "c")
	_, err := u.write(message)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(path, "b"), []byte("taken"), 0o600))
	wantPhrase(t, u.commit(digests), "with other contents (the file before it is stored)")
	u.discard()
	wantFiles(t, path, map[string]string{"a": digits, "b": "taken"})
}

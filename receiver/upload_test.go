package receiver

import (
	"crypto/sha256"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

const digits = "0123456789"

// record is a whole file of digits, as a message has it.
const record = "\x80\x00\x00\x0a" + digits

// oneMessage is an upload as the sink of one message.
type oneMessage struct {
	*upload
	message []byte
}

func (*oneMessage) AskFor([]control.Block) error { return nil }

func (o *oneMessage) Next() (message []byte, err error) {
	if o.message == nil {
		return nil, io.EOF
	}
	message, o.message = o.message, nil
	return message, nil
}

// unpack writes a message into an upload of files that should each hold digits, and verifies them.
func unpack(t *testing.T, store Store, message []byte, names ...string) (*upload, []control.Digest, error) {
	var (
		m       files.Manifest
		digests []control.Digest
	)
	sum := sha256.Sum256([]byte(digits))
	for _, name := range names {
		m.Files = append(m.Files, control.File{Name: name, Size: int64(len(digits))})
		digests = append(digests, control.Digest{Size: uint64(len(digits)), SHA256: sum[:]})
	}
	u := newServer(Config{Store: store}, nil).newUpload(nil)
	must(t, u.prepare(m, true))
	unpacker := files.NewUnpacker(&oneMessage{upload: u, message: message})
	if err := unpacker.Unpack(m); err != nil {
		return u, nil, err
	}
	return u, digests, unpacker.Verify(digests)
}

func TestAnyWrongByteIsCaughtBeforeTheCommit(t *testing.T) {
	store, path := newDir(t, false)
	for at := range record {
		message := []byte(record)
		message[at] ^= 1
		u, _, err := unpack(t, store, message, "f")
		if err == nil {
			t.Errorf("a wrong byte at %d passed", at)
		}
		u.end()
		wantFiles(t, path, nil)
	}
}

func TestFailedCommitKeepsTheFilesBeforeIt(t *testing.T) {
	store, path := newDir(t, false)
	u, digests, err := unpack(t, store, []byte(record+record+record), "a", "b", "c")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(path, "b"), []byte("taken"), 0o600))
	wantPhrase(t, u.commit(digests), "with other contents (the file before it is stored)")
	u.end()
	wantFiles(t, path, map[string]string{"a": digits, "b": "taken"})
}

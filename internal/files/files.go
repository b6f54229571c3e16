// Package files carries files in messages.
//
// A message is a list of records. Each is a 4-byte header and up to 2^31 − 1
// bytes of the current file; the header's top bit ends that file. A header of
// zero, or less room than a header needs, ends the list.
package files

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"io/fs"
	"os"

	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

const (
	headerSize = 4
	// lastRecord is the bit of a header that ends a file.
	lastRecord = 1 << 31
	// maxShownName bounds the bytes of a name in an error.
	maxShownName = 255
)

// Room returns the bytes of messages that files of known total size need at most, given that they
// take so many messages. Each file and each message can cost a header and as much unused room.
func Room(total int64, files, messages int) int64 {
	return total + 2*headerSize*int64(files+messages)
}

// About names a file in an error, which may go to the peer. It leaves out local paths.
func About(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", text.Line(name, maxShownName), safefile.WithoutPath(err))
}

// Unchanged reports whether two looks found the same file, with the same size and time of change.
func Unchanged(before, after fs.FileInfo) bool {
	return os.SameFile(before, after) && before.Size() == after.Size() && before.ModTime().Equal(after.ModTime())
}

// hasher follows the size and the hash of one file.
type hasher struct {
	hash hash.Hash
	size int64
}

func newHasher() hasher { return hasher{hash: sha256.New()} }

func (h *hasher) add(data []byte) {
	h.hash.Write(data)
	h.size += int64(len(data))
}

// contradicts reports whether the file has passed its announced size, or has ended short of it.
func (h *hasher) contradicts(announced int64, ended bool) bool {
	if announced < 0 {
		return false
	}
	return h.size > announced || ended && h.size < announced
}

func (h *hasher) digest() control.Digest {
	return control.Digest{Size: uint64(h.size), SHA256: h.hash.Sum(nil)}
}

// Package files carries files in messages.
//
// A transfer is a sequence of items, each a string of bytes, whose order both ends work out from
// a Manifest. A message is a list of records. Each is a 4-byte header and up to 2^31 − 1 bytes of the
// current item; the header's top bit ends that item. A header of zero, or less room than a header
// needs, ends the list. The items are:
//
//  1. the list of files, if it is too long for the set-up, to which the receiver answers with its Holdings;
//  2. the SHA-256 of each file that the receiver holds;
//  3. each other file. For a partial one, the SHA-256 of each block that the receiver has comes
//     first, and then only the rest. If there is any such file, the receiver answers with its Repairs;
//  4. each block that it asks for.
package files

import (
	"crypto/sha256"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"

	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

const (
	headerSize = 4
	// lastRecord is the bit of a header that ends an item.
	lastRecord = 1 << 31
	// blockSize is the unit in which a partial file is proved, and sent again. Its SHA-256 costs 0.01% of it.
	blockSize = 256 << 10
	// copyBuffer is how many bytes of a file are read at once, unless they go into a message.
	copyBuffer = 64 << 10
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

func (h *hasher) Write(data []byte) (int, error) {
	h.size += int64(len(data))
	return h.hash.Write(data)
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

// blockSums reads so many bytes, and returns the SHA-256 of each block of them, end to end.
func blockSums(r io.Reader, length int64, buffer []byte) (sums []byte, err error) {
	block := sha256.New()
	for ; length > 0; length -= blockSize {
		block.Reset()
		if err := copyExactly(block, r, min(length, blockSize), buffer); err != nil {
			return nil, err
		}
		sums = block.Sum(sums)
	}
	return sums, nil
}

// copyExactly keeps an error that comes with the last bytes, unlike io.CopyN.
func copyExactly(w io.Writer, r io.Reader, length int64, buffer []byte) error {
	copied, err := io.CopyBuffer(w, io.LimitReader(r, length), buffer)
	if err == nil && copied < length {
		return io.ErrUnexpectedEOF
	}
	return err
}

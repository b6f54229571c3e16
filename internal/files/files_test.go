package files

import (
	"io"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// counter is a file that counts bytes and keeps none.
type counter struct {
	bytes  int64
	closed int
}

func (c *counter) Create(int) (io.WriteCloser, error) { return c, nil }

func (*counter) Ended(int, control.Digest) error { return nil }

func (c *counter) Write(p []byte) (int, error) {
	c.bytes += int64(len(p))
	return len(p), nil
}

func (c *counter) Close() error {
	c.closed++
	return nil
}

// endless yields whatever the buffer holds.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestFileOver4GiB(t *testing.T) {
	if testing.Short() {
		t.Skip("this hashes 8 GiB")
	}
	const size = 1<<32 + 1
	manifest := Manifest{Files: []control.File{{Name: "f", Size: size}}}
	open := func(int) (io.ReadCloser, error) { return io.NopCloser(io.LimitReader(endless{}, size)), nil }
	store := new(counter)
	p := NewPacker(manifest, open)
	u := NewUnpacker(manifest, store)
	message := make([]byte, 1<<18)
	for !p.Done() {
		if _, err := p.Fill(message); err != nil {
			t.Fatal(err)
		}
		if _, err := u.Write(message); err != nil {
			t.Fatal(err)
		}
	}
	if err := u.Verify(p.Digests); err != nil || store.bytes != size || store.closed != 1 {
		t.Errorf("%+v, %v", store, err)
	}
}

func FuzzUnpack(f *testing.F) {
	heldSum := "\x80\x00\x00\x20" + strings.Repeat("s", 32)
	f.Add([]byte(heldSum + "\x80\x00\x00\x02ab\x00\x00\x00\x01c\x80\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, message []byte) {
		store := new(counter)
		announced := []control.File{{Name: "a", Size: 2}, {Name: "b", Size: -1}, {Name: "c", Size: 9}}
		u := NewUnpacker(Manifest{Files: announced, Held: []int{2}}, store)
		written, err := u.Write(message)
		wrongSizeAccepted := err == nil && u.digests[0].SHA256 != nil && u.digests[0].Size != 2
		if int64(written) != store.bytes || written > len(message) || wrongSizeAccepted {
			t.Errorf("%d bytes were claimed and %d stored, %v", written, store.bytes, err)
		}
	})
}

func TestHeldFilesMustBeAnnouncedOnesInOrder(t *testing.T) {
	announced := []control.File{{Name: "a"}, {Name: "b"}, {Name: "unsized", Size: -1}}
	for _, held := range [][]int{{3}, {2}, {0, 0}, {1, 0}} {
		if (Manifest{Files: announced, Held: held}).Validate() == nil {
			t.Errorf("%v passed", held)
		}
	}
}

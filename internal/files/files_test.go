package files

import (
	"io"
	"testing"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// counter is a file that counts bytes and keeps none.
type counter struct {
	bytes  int64
	closed int
}

func (c *counter) create(string) (io.WriteCloser, error) { return c, nil }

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
	announced := []control.File{{Name: "f", Size: size}}
	open := func(int) (io.ReadCloser, error) { return io.NopCloser(io.LimitReader(endless{}, size)), nil }
	store := new(counter)
	p := NewPacker(announced, open)
	u := NewUnpacker(announced, store.create)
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
	f.Add([]byte("\x80\x00\x00\x02ab\x00\x00\x00\x01c\x80\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, message []byte) {
		store := new(counter)
		u := NewUnpacker([]control.File{{Name: "a", Size: 2}, {Name: "b", Size: -1}}, store.create)
		written, err := u.Write(message)
		wrongSizeAccepted := err == nil && len(u.digests) > 0 && u.digests[0].Size != 2
		if int64(written) != store.bytes || written > len(message) || wrongSizeAccepted {
			t.Errorf("%d bytes were claimed and %d stored, %v", written, store.bytes, err)
		}
	})
}

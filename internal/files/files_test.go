package files

import (
	"io"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// counter is a store that counts bytes and keeps none.
type counter struct {
	bytes     int64
	committed int
}

func (*counter) Check(string) error               { return nil }
func (c *counter) Create(string) (Pending, error) { return c, nil }
func (*counter) Close() error                     { return nil }
func (*counter) Discard()                         {}

func (c *counter) Write(p []byte) (int, error) {
	c.bytes += int64(len(p))
	return len(p), nil
}

func (c *counter) Commit() error {
	c.committed++
	return nil
}

// carry packs one file into messages, lets tamper change each, and unpacks them.
func carry(t *testing.T, r io.Reader, size int64, messageSize int, tamper func([]byte)) (*counter, error) {
	store := new(counter)
	open := func() (io.ReadCloser, error) { return io.NopCloser(r), nil }
	p := NewPacker([]File{{Name: "f", Size: size, Open: open}})
	u, _ := NewUnpacker(store, []control.File{{Name: "f", Size: size}})
	message := make([]byte, messageSize)
	for !p.Done() {
		if _, err := p.Fill(message); err != nil {
			t.Fatal(err)
		}
		tamper(message)
		if _, err := u.Write(message); err != nil {
			return store, err
		}
	}
	return store, u.Commit(p.Digests)
}

func TestAnyWrongByteIsCaughtBeforeTheCommit(t *testing.T) {
	for at := range 14 {
		store, err := carry(t, strings.NewReader("0123456789"), 10, 20, func(m []byte) { m[at] ^= 1 })
		if err == nil || store.committed > 0 {
			t.Errorf("a wrong byte at %d: %v, %d committed", at, err, store.committed)
		}
	}
}

// endless yields whatever the buffer holds.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestFileOver4GiB(t *testing.T) {
	if testing.Short() {
		t.Skip("this hashes 8 GiB")
	}
	const size = 1<<32 + 1
	store, err := carry(t, io.LimitReader(endless{}, size), size, 1<<18, func([]byte) {})
	if err != nil || store.bytes != size || store.committed != 1 {
		t.Errorf("%+v, %v", store, err)
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add([]byte("\x80\x00\x00\x02ab\x00\x00\x00\x01c\x80\x00\x00\x00"))
	f.Fuzz(func(t *testing.T, message []byte) {
		store := new(counter)
		u, _ := NewUnpacker(store, []control.File{{Name: "a", Size: 2}, {Name: "b", Size: -1}})
		written, err := u.Write(message)
		wrongSizeAccepted := err == nil && len(u.digests) > 0 && u.digests[0].Size != 2
		if int64(written) != store.bytes || written > len(message) || wrongSizeAccepted {
			t.Errorf("%d bytes were claimed and %d stored, %v", written, store.bytes, err)
		}
	})
}

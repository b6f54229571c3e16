package stacktest

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

func content(size int) []byte {
	data := make([]byte, size)
	prf.Key(size).Fill(data)
	return data
}

func inMemory(name string, data []byte) sender.File {
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }
	return sender.File{Name: name, Size: int64(len(data)), Open: open}
}

func transferOf(files ...sender.File) sender.Transfer { return sender.Transfer{Files: files} }

// disk is a directory whose writes pass through a hook.
type disk struct {
	receiver.Store
	t     *testing.T
	path  string
	write func(data []byte) error
}

type hooked struct {
	receiver.Pending
	disk *disk
}

func newDisk(t *testing.T, overwrite bool) *disk {
	path := t.TempDir()
	store, err := receiver.Dir(path, overwrite)
	if err != nil {
		t.Fatal(err)
	}
	return &disk{Store: store, t: t, path: path, write: func([]byte) error { return nil }}
}

func (d *disk) Create(name string) (receiver.Pending, error) {
	pending, err := d.Store.Create(name)
	return hooked{pending, d}, err
}

func (h hooked) Write(data []byte) (int, error) {
	if err := h.disk.write(data); err != nil {
		return 0, err
	}
	return h.Pending.Write(data)
}

func (d *disk) put(name, text string) {
	if err := os.WriteFile(filepath.Join(d.path, name), []byte(text), 0o600); err != nil {
		d.t.Error(err)
	}
}

// holds checks everything that is in the directory.
func (d *disk) holds(want map[string][]byte) {
	d.t.Helper()
	entries, _ := os.ReadDir(d.path)
	if len(entries) != len(want) {
		d.t.Errorf("the directory holds %v, want %d files", entries, len(want))
	}
	for name, data := range want {
		if got, err := os.ReadFile(filepath.Join(d.path, name)); err != nil || !bytes.Equal(got, data) {
			d.t.Errorf("%q has %d other bytes than the %d sent (%v)", name, len(got), len(data), err)
		}
	}
}

func (n *network) send(files ...sender.File) (sender.Result, error) {
	return sender.Send(context.Background(), n.sender(), transferOf(files...))
}

package stacktest

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

func unsized(f sender.File) sender.File {
	f.Size = -1
	return f
}

func TestIdenticalFileCountsAsDoneAndIsNotSent(t *testing.T) {
	onNetwork(t, faults{loss: 0.2}, 1, func(t *testing.T, n *network) {
		d, big, small := newDisk(t, false), content(5e6), []byte("new")
		d.put("big", string(big))
		d.put("empty", "")
		n.serve(receiver.Config{Store: d})
		files := []sender.File{inMemory("small", small), inMemory("big", big), inMemory("empty", nil)}
		// A SHA-256 takes several such messages.
		r, err := sender.Send(t.Context(), n.sender(), sender.Transfer{Files: files, K: 2, SymbolSize: 8})
		if err != nil || r.Stored != 3 || !slices.Equal(r.Held, []int{1, 2}) || r.Messages > 12 {
			t.Errorf("%+v, %v", r, err)
		}
		if r.Digests[1].GetSize() != 5e6 || len(n.firstRun().Status().Digests) != 3 {
			t.Errorf("the digests are %v", r.Digests)
		}
		if _, err := n.send(unsized(inMemory("small", small))); err != nil {
			t.Error("without a size:", err)
		}
		d.holds(map[string][]byte{"big": big, "small": small, "empty": {}})
	})
}

func TestAnyOtherExistingNameIsRefusedBeforeTheRestTravels(t *testing.T) {
	endless := sender.File{Name: "f", Size: -1, Open: func() (io.ReadCloser, error) { return os.Open("/dev/zero") }}
	for name, f := range map[string]sender.File{
		"another size":          inMemory("f", []byte("older")),
		"other bytes":           inMemory("f", []byte("new")),
		"other bytes, unsized":  unsized(inMemory("f", []byte("new"))),
		"a beginning, unsized":  unsized(inMemory("f", []byte("ol"))),
		"no end":                endless,
		"a link to equal bytes": inMemory("link", []byte("old")),
	} {
		onNetwork(t, faults{rate: 8e6, queue: 50 * ms}, 1, func(t *testing.T, n *network) {
			d := newDisk(t, false)
			d.put("f", "old")
			if err := os.Symlink("f", filepath.Join(d.path, "link")); err != nil {
				t.Skip(err)
			}
			n.serve(receiver.Config{Store: d})
			files := []sender.File{f, inMemory("ten seconds", content(10e6))}
			if f.Size >= 0 {
				slices.Reverse(files)
			}
			r, err := n.send(files...)
			if !errors.Is(err, sender.ErrExists) || r.Stored != 0 || n.now() > 2*time.Second {
				t.Errorf("%s: %v after %v", name, err, n.now())
			}
			d.holds(map[string][]byte{"f": []byte("old"), "link": []byte("old")})
		})
	}
}

func TestHeldFileThatChangesMeanwhileIsNotDone(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		d := newDisk(t, false)
		d.put("held", "old")
		d.write = func([]byte) error {
			d.put("held", "changed")
			return nil
		}
		n.serve(receiver.Config{Store: d})
		_, err := n.send(inMemory("held", []byte("old")), inMemory("new", []byte("new")))
		wantError(t, err, "held: something else changed")
	})
}

func TestBothEndsKnowWhatAFailedCommitStored(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		d, data := newDisk(t, false), []byte("data")
		d.write = func([]byte) error {
			d.put("same", "data")
			d.put("other", "atad")
			return nil
		}
		wait := n.serve(receiver.Config{Store: d, Once: true})
		r, err := n.send(inMemory("a", data), inMemory("same", data), inMemory("other", data), inMemory("z", data))
		wantError(t, err, "other: a file of this name exists", "the 2 files before it are stored")
		wantError(t, wait(), "other: a file of this name exists")
		if digests := n.firstRun().Status().Digests; r.Stored != 2 || len(digests) != 2 {
			t.Errorf("the sender counts %d, and the receiver has %v", r.Stored, digests)
		}
		d.holds(map[string][]byte{"a": data, "same": data, "other": []byte("atad")})
	})
}

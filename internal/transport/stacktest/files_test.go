package stacktest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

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
	return sender.File{Name: name, Size: int64(len(data)), Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil }}
}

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
	d := &disk{t: t, path: t.TempDir(), write: func([]byte) error { return nil }}
	var err error
	if d.Store, err = receiver.Dir(d.path, overwrite); err != nil {
		t.Fatal(err)
	}
	return d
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
	return sender.Send(context.Background(), n.sender(), sender.Transfer{Files: files})
}

func TestFilesOfAwkwardSizesArriveIntact(t *testing.T) {
	const k, size = 4, 16
	for _, transport := range transports {
		onNetwork(t, faults{loss: 0.2, delay: 5 * ms, jitter: 3 * ms, duplicate: 0.05}, 1, func(t *testing.T, n *network) {
			d, want, c := newDisk(t, false), map[string][]byte{}, n.sender()
			n.serve(receiver.Config{Store: d})
			c.Transport = transport
			var together []sender.File
			for length := range 2*k*size + 2 {
				name := fmt.Sprint(length)
				want[name], want[name+" alone"] = content(length), content(length)
				f := inMemory(name, want[name])
				if length%2 == 1 {
					f.Size = -1
				}
				together = append(together, f)
				if offset := (length + 5) % size; offset > 6 { // Keep those beside a symbol's or a message's end, with or without the header.
					delete(want, name+" alone")
				} else if _, err := sender.Send(t.Context(), c, sender.Transfer{Files: []sender.File{inMemory(name+" alone", want[name])}, K: k, SymbolSize: size}); err != nil {
					t.Fatal(err)
				}
			}
			if _, err := sender.Send(t.Context(), c, sender.Transfer{Files: together, K: k, SymbolSize: size}); err != nil {
				t.Fatal(err)
			}
			d.holds(want)
		})
	}
}

func TestTransferNeedsNoTuningAndCountsExtrasApart(t *testing.T) {
	onNetwork(t, faults{rate: 20e6, queue: 50 * ms, loss: 0.3, delay: 25 * ms}, 1, func(t *testing.T, n *network) {
		d, data := newDisk(t, false), content(10e6)
		n.serve(receiver.Config{Store: d})
		n.setTap(func(d *datagram) bool { return len(d.data) <= 1400-28 })
		var extra uint64
		r, err := sender.Send(t.Context(), n.sender(), sender.Transfer{Files: []sender.File{inMemory("f", data)}, Observe: func(o sender.Outcome) { extra += uint64(o.Extra) }})
		if err != nil || r.SymbolSize != 1400-28-29-14 || extra == 0 || r.Account.Sent != r.TauSum+extra {
			t.Fatalf("%+v with %d extra, %v", r, extra, err)
		}
		// The plan wastes about 2%. One decoding time would waste 12%.
		if used := float64(r.K) / r.MeanTau() / (1 - r.Account.Loss()); used < 0.96 || n.now() > 8500*ms {
			t.Errorf("τ used %.3f of the capacity, and the transfer took %v", used, n.now())
		}
		d.holds(map[string][]byte{"f": data})
	})
}

func TestFailuresLeaveTheOldFileAndTellBothEnds(t *testing.T) {
	data := content(3e6)
	for why, c := range map[string]struct {
		overwrite bool
		arrange   func(*disk, context.CancelCauseFunc)
	}{
		"exists at the receiver": {false, func(*disk, context.CancelCauseFunc) {}},
		"no space left on device": {true, func(d *disk, _ context.CancelCauseFunc) {
			written := 0
			d.write = func(data []byte) error {
				if written += len(data); written > 1e6 {
					return &os.PathError{Op: "write", Path: d.path, Err: syscall.ENOSPC}
				}
				return nil
			}
		}},
		"interrupted": {true, func(_ *disk, cancel context.CancelCauseFunc) {
			time.AfterFunc(500*ms, func() { cancel(errors.New("interrupted")) })
		}},
	} {
		onNetwork(t, faults{rate: 20e6, queue: 50 * ms, loss: 0.1}, 1, func(t *testing.T, n *network) {
			ctx, cancel := context.WithCancelCause(context.Background())
			defer cancel(nil)
			d := newDisk(t, c.overwrite)
			d.put("f", "old")
			c.arrange(d, cancel)
			wait := n.serve(receiver.Config{Store: d, Once: true})
			_, err := sender.Send(ctx, n.sender(), sender.Transfer{Files: []sender.File{inMemory("first", data[:9]), inMemory("f", data)}})
			wantError(t, err, why)
			wantError(t, wait(), why)
			d.holds(map[string][]byte{"f": []byte("old")})
		})
	}
}

func TestNameTakenMeanwhileIsNotReplacedUnlessAllowed(t *testing.T) {
	for overwrite, want := range map[bool]string{false: "other", true: "new"} {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			d := newDisk(t, overwrite)
			d.write = func([]byte) error { d.put("f", "other"); return nil }
			n.serve(receiver.Config{Store: d})
			if _, err := n.send(inMemory("f", []byte("new"))); (err == nil) != overwrite {
				t.Errorf("overwrite %v: %v", overwrite, err)
			}
			d.holds(map[string][]byte{"f": []byte(want)})
		})
	}
}

func TestReceiverWithoutAStoreTakesNoFiles(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		_, err := n.send(inMemory("f", nil))
		wantError(t, err, "takes no files")
	})
}

func TestSlowDiskSlowsTheSenderWithoutATimeout(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		d, data, c := newDisk(t, false), content(20_000), n.sender()
		d.write = func([]byte) error { time.Sleep(3 * time.Second); return nil }
		n.serve(receiver.Config{Store: d})
		c.Timeout = time.Second
		var acked []time.Duration
		_, err := sender.Send(t.Context(), c, sender.Transfer{
			Files: []sender.File{inMemory("f", data)}, K: 2, SymbolSize: 1004, InFlight: 3, Observe: func(sender.Outcome) { acked = append(acked, n.now()) },
		})
		if err != nil || acked[2] > time.Second || acked[9] < 21*time.Second || n.now() < 30*time.Second {
			t.Errorf("messages ended at %v, and the transfer at %v: %v", acked, n.now(), err)
		}
		d.holds(map[string][]byte{"f": data})
	})
}

func TestNamesStayInsideTheDirectory(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		d, want := newDisk(t, false), map[string][]byte{}
		n.serve(receiver.Config{Store: d})
		for _, name := range []string{"two words", "café", "a..b", "..hidden", "\x1b[31mred", "-rf"} {
			if _, err := n.send(inMemory(name, []byte(name))); err != nil {
				t.Errorf("%q: %v", name, err)
			}
			want[name] = []byte(name)
		}
		for _, name := range []string{"..", "../up", "/etc/x", "a/b", ".", "", "a\x00b", string(slices.Repeat([]byte("n"), 300))} {
			if _, err := n.send(inMemory(name, nil)); err == nil || d.Check(name) == nil {
				t.Errorf("%q got past the sender (%v) or the store", name, err)
			}
		}
		d.holds(want)
	})
}

func TestSourceThatChangesIsAnError(t *testing.T) {
	for name, change := range map[string]func(*os.File) error{
		"shrinks": func(f *os.File) error { return f.Truncate(2e6) },
		"grows":   func(f *os.File) error { return f.Truncate(9e6) },
		"changes": func(f *os.File) error { _, err := f.WriteAt([]byte("x"), 0); return err },
	} {
		onNetwork(t, faults{rate: 20e6, queue: 50 * ms}, 1, func(t *testing.T, n *network) {
			d, source := newDisk(t, false), newDisk(t, false)
			source.put("f", string(content(8e6)))
			path := filepath.Join(source.path, "f")
			_ = os.Chtimes(path, time.Time{}, time.Unix(1, 0))
			wait := n.serve(receiver.Config{Store: d, Once: true})
			time.AfterFunc(100*ms, func() {
				if f, err := os.OpenFile(path, os.O_WRONLY, 0); errors.Join(err, change(f), f.Close()) != nil {
					t.Errorf("cannot arrange that the source %s", name)
				}
			})
			f, _ := sender.FileAt(path)
			_, err := n.send(f)
			wantError(t, err, "f: the file changed")
			wantError(t, wait(), "f: the file changed")
			d.holds(nil)
		})
	}
}

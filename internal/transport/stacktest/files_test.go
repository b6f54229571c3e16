package stacktest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

func TestFilesOfAwkwardSizesArriveIntact(t *testing.T) {
	const k, size = 4, 16
	path := faults{loss: 0.2, delay: 5 * ms, jitter: 3 * ms, duplicate: 0.05}
	for _, transport := range transports {
		onNetwork(t, path, 1, func(t *testing.T, n *network) {
			d := newDisk(t, false)
			n.serve(receiver.Config{Store: d})
			c := n.sender()
			c.Transport = transport
			send := func(files ...sender.File) {
				transfer := sender.Transfer{Files: files, K: k, SymbolSize: size}
				if _, err := sender.Send(t.Context(), c, transfer); err != nil {
					t.Fatal(err)
				}
			}
			want := map[string][]byte{}
			var together []sender.File
			for length := range 2*k*size + 2 {
				name, data := fmt.Sprint(length), content(length)
				want[name] = data
				f := inMemory(name, data)
				if length%2 == 1 {
					f.Size = -1
				}
				together = append(together, f)
				// A file also goes alone if it ends within a byte of a symbol's end, with or without its header.
				if (length+5)%size <= 6 {
					want[name+" alone"] = data
					send(inMemory(name+" alone", data))
				}
			}
			send(together...)
			d.holds(want)
		})
	}
}

func TestTransferNeedsNoTuningAndCountsExtrasApart(t *testing.T) {
	onNetwork(t, faults{rate: 20e6, queue: 50 * ms, loss: 0.3, delay: 25 * ms}, 1, func(t *testing.T, n *network) {
		d := newDisk(t, false)
		data := content(10e6)
		n.serve(receiver.Config{Store: d})
		const maxDatagram = 1400 - 28 // an MTU of 1400 over IPv4
		const fits = maxDatagram - seal.Overhead - proto.SymbolHeaderSize
		n.setTap(func(d *datagram) bool { return len(d.data) <= maxDatagram })
		var extra uint64
		transfer := transferOf(inMemory("f", data))
		transfer.Observe = func(o sender.Outcome) { extra += uint64(o.Extra) }
		r, err := sender.Send(t.Context(), n.sender(), transfer)
		if err != nil || r.SymbolSize != fits || extra == 0 || r.Account.Sent != r.TauSum+extra {
			t.Fatalf("%+v with %d extra, %v", r, extra, err)
		}
		// The plan wastes about 2%. One decoding time would waste 12%.
		if used := float64(r.K) / r.MeanTau() / (1 - r.Account.Loss()); used < 0.96 || n.now() > 10*time.Second {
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
				written += len(data)
				if written > 1e6 {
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
			_, err := sender.Send(ctx, n.sender(), transferOf(inMemory("first", data[:9]), inMemory("f", data)))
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
			d.write = func([]byte) error {
				d.put("f", "other")
				return nil
			}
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
		d := newDisk(t, false)
		data := content(20_000)
		d.write = func([]byte) error {
			time.Sleep(3 * time.Second)
			return nil
		}
		n.serve(receiver.Config{Store: d})
		c := n.sender()
		c.Timeout = time.Second
		var acked []time.Duration
		_, err := sender.Send(t.Context(), c, sender.Transfer{
			Files:      []sender.File{inMemory("f", data)},
			K:          2,
			SymbolSize: 1004,
			InFlight:   3,
			Observe:    func(sender.Outcome) { acked = append(acked, n.now()) },
		})
		if err != nil || acked[2] > time.Second || acked[9] < 21*time.Second || n.now() < 30*time.Second {
			t.Errorf("messages ended at %v, and the transfer at %v: %v", acked, n.now(), err)
		}
		d.holds(map[string][]byte{"f": data})
	})
}

func TestNamesStayInsideTheDirectory(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		d := newDisk(t, false)
		want := map[string][]byte{}
		n.serve(receiver.Config{Store: d})
		for _, name := range []string{"two words", "café", "a..b", "..hidden", "\x1b[31mred", "-rf"} {
			if _, err := n.send(inMemory(name, []byte(name))); err != nil {
				t.Errorf("%q: %v", name, err)
			}
			want[name] = []byte(name)
		}
		for _, name := range []string{"..", "../up", "/etc/x", "a/b", ".", "", "a\x00b", strings.Repeat("n", 300)} {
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
		"changes": func(f *os.File) error {
			_, err := f.WriteAt([]byte("x"), 0)
			return err
		},
	} {
		onNetwork(t, faults{rate: 20e6, queue: 50 * ms}, 1, func(t *testing.T, n *network) {
			d, source := newDisk(t, false), newDisk(t, false)
			source.put("f", string(content(8e6)))
			path := filepath.Join(source.path, "f")
			_ = os.Chtimes(path, time.Time{}, time.Unix(1, 0))
			wait := n.serve(receiver.Config{Store: d, Once: true})
			time.AfterFunc(100*ms, func() {
				f, err := os.OpenFile(path, os.O_WRONLY, 0)
				if errors.Join(err, change(f), f.Close()) != nil {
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

func TestSmallTransferTakesFewerSymbolsOverTheLargerField(t *testing.T) {
	const runs = 60
	path := faults{rate: 1e6, queue: 500 * ms, loss: 0.3, delay: 50 * ms}
	var symbols, seconds [2]float64
	for seed := range uint64(runs) {
		for i, size := range []int{2, 0} {
			onNetwork(t, path, seed, func(t *testing.T, n *network) {
				n.serve(receiver.Config{Store: newDisk(t, false)})
				transfer := transferOf(inMemory("f", content(20e3)))
				transfer.Seed = seed
				transfer.FieldSize = size
				r, err := sender.Send(t.Context(), n.sender(), transfer)
				if err != nil || r.Field.Size() != []int{2, 256}[i] {
					t.Fatalf("the field is %v, %v", r.Field, err)
				}
				symbols[i] += float64(r.TauSum) / runs
				seconds[i] += n.now().Seconds() / runs
			})
		}
	}
	t.Logf("binary, and then as the sender picks: τ is %.1f, and the time %.3f s", symbols, seconds)
	if symbols[1] > symbols[0]-1 {
		t.Error("that saves too little")
	}
}

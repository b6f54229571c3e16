package stacktest

import (
	"fmt"
	"io"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// nowhere is a store that takes everything and keeps nothing.
type nowhere struct{ io.Writer }

func (nowhere) Check(string) error                        { return nil }
func (s nowhere) Create(string) (receiver.Pending, error) { return s, nil }
func (nowhere) Close() error                              { return nil }
func (nowhere) Commit() error                             { return nil }
func (nowhere) Discard()                                  {}

func named(count, nameSize int) (files []sender.File) {
	for i := range count {
		files = append(files, inMemory(fmt.Sprintf("%0*d", nameSize, i), []byte("x")))
	}
	return files
}

// The list of names takes longer to cross than the timeout, but neither end is silent meanwhile.
func TestMostFilesWithTheLongestNames(t *testing.T) {
	if testing.Short() {
		t.Skip("this sends megabytes of names")
	}
	onNetwork(t, faults{rate: 500e3, queue: 200 * ms, delay: 10 * ms}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{Store: nowhere{io.Discard}})
		r, err := n.send(named(10_000, 255)...)
		if err != nil || r.Stored != 10_000 || n.now() < 40*time.Second {
			t.Errorf("%d are stored after %v: %v", r.Stored, n.now(), err)
		}
		r, err = n.send(named(10_001, 5)...) // The list is then streamed.
		if err != nil || r.Stored != 10_001 {
			t.Errorf("%d are stored: %v", r.Stored, err)
		}
		_, err = n.send(named(1, 256)...)
		wantError(t, err, "up to 255 bytes")
	})
}

// A field that the receiver does not know pads a set-up to an exact size.
func TestSetupReachesItsLimit(t *testing.T) {
	const limit, unknownField = 3 << 20, 1000
	padded := func(size int) *proto.Setup {
		setup := validSetup()
		pad := func(bytes int) int {
			field := protowire.AppendTag(nil, unknownField, protowire.BytesType)
			setup.ProtoReflect().SetUnknown(protowire.AppendBytes(field, make([]byte, bytes)))
			return control.Size(control.RawSetup{Proto: setup})
		}
		pad(size - (pad(size) - size))
		return setup
	}
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		conn, err := n.rogue(padded(limit))
		if err != nil {
			t.Fatal(err)
		}
		_ = conn.Send(control.RawSetup{Proto: padded(1<<20 + 1)})
		_, err = conn.Receive()
		wantError(t, conn.Close(err), "1048577 bytes exceeds the limit of 1048576")
		conn, err = n.rogue(padded(limit + 1))
		wantError(t, conn.Close(err), "3145729 bytes exceeds the limit of 3145728")
	})
}

package udp

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"testing"

	"golang.org/x/sys/unix"
)

func open(t *testing.T, offload bool) (*Socket, Path) {
	t.Helper()
	conn, err := Listen("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return New(conn, offload), Path{Remote: netip.MustParseAddrPort(conn.LocalAddr().String())}
}

// exchange sends datagrams of many sizes, and checks that they arrive whole and in order.
func exchange(t *testing.T, from, to *Socket, path Path) {
	t.Helper()
	var (
		batch Batch
		want  [][]byte
	)
	sizes := []int{100, 100, 100, 40, 0, 100, 300, 300, 1}
	for i := range 90 {
		want = append(want, bytes.Repeat([]byte{byte(i)}, sizes[i%len(sizes)]))
		batch.Add(want[i])
	}
	if refused, err := from.Write(&batch, path); refused > 0 || err != nil {
		t.Fatalf("%d refused: %v", refused, err)
	}
	for len(want) > 0 {
		packets, err := to.Read()
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range packets {
			if !bytes.Equal(p.Data, want[0]) {
				t.Fatalf("got %v, want %v", p.Data, want[0])
			}
			want = want[1:]
		}
	}
}

func TestDatagramsKeepTheirBoundsWithAndWithoutOffload(t *testing.T) {
	for _, sending := range []bool{true, false} {
		for _, receiving := range []bool{true, false} {
			from, _ := open(t, sending)
			to, path := open(t, receiving)
			exchange(t, from, to, path)
			if trains := to.io.(*batched).trains; trains && (!sending || !receiving) {
				t.Errorf("a train arrived with offload %v and %v", sending, receiving)
			}
		}
	}
}

func TestFailedOffloadIsTurnedOffAndRetried(t *testing.T) {
	from, _ := open(t, true)
	to, path := open(t, true)
	io := from.io.(*batched)
	// Without checksums the kernel answers a GSO send with EINVAL.
	_ = io.raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_NO_CHECK, 1) })
	exchange(t, from, to, path)
	if io.gso.Load() {
		t.Error("offload is still on")
	}
}

func TestOversizeIsAnErrorAndClosingEndsRead(t *testing.T) {
	s, path := open(t, true)
	var batch Batch
	batch.Add(make([]byte, 65508))
	if refused, err := s.Write(&batch, path); refused != 1 || !errors.Is(err, ErrTooLarge) {
		t.Errorf("%d refused: %v", refused, err)
	}
	_ = s.Close()
	if _, err := s.Read(); !errors.Is(err, net.ErrClosed) {
		t.Errorf("got %v", err)
	}
}

package udp

import (
	"errors"
	"net"
	"runtime"
	"slices"
	"testing"
	"time"
)

// portableConn is not a *net.UDPConn, so it takes the portable path. It still offers SyscallConn.
type portableConn struct{ *net.UDPConn }

// opaqueConn offers no SyscallConn.
type opaqueConn struct{ net.PacketConn }

func listenWithBuffer(t *testing.T, request int) *net.UDPConn {
	t.Helper()
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	if err := conn.SetReadBuffer(request); err != nil {
		t.Fatal(err)
	}
	return conn
}

func TestEveryPathReadsTheGrantedBuffer(t *testing.T) {
	for _, request := range []int{32 << 10, 192 << 10} { // Both are within the usual limits.
		want := request
		if runtime.GOOS == "linux" {
			want = 2 * request
		}
		conn := listenWithBuffer(t, request)
		for _, c := range []net.PacketConn{conn, portableConn{conn}} {
			if got := New(c, false).buffer; got != want {
				t.Errorf("%T: a request of %d gave %d, want %d", c, request, got, want)
			}
		}
	}
}

func TestConnThatCannotTellGetsTheAssumedBuffer(t *testing.T) {
	open := listenWithBuffer(t, leastBuffer)
	closed := listenWithBuffer(t, leastBuffer)
	_ = closed.Close()
	for _, c := range []net.PacketConn{opaqueConn{open}, portableConn{closed}} {
		if got := New(c, false).buffer; got != assumedBuffer {
			t.Errorf("%T: got %d", c, got)
		}
	}
}

func TestCapacityFitsUnreadOnThePortablePath(t *testing.T) {
	const size = 1400
	conn := listenWithBuffer(t, 32<<10)
	s := New(portableConn{conn}, false)
	capacity := s.Capacity(size)
	if capacity == 0 {
		t.Fatal("nothing fits")
	}
	for range capacity {
		if _, err := conn.WriteTo(make([]byte, size), conn.LocalAddr()); err != nil {
			t.Fatal(err)
		}
	}
	_ = conn.SetReadDeadline(time.Now().Add(10 * time.Second))
	for i := range capacity {
		if _, err := s.Read(); err != nil {
			t.Fatalf("%d of %d arrived: %v", i, capacity, err)
		}
	}
}

func TestRefusedBufferIsAskedForInHalves(t *testing.T) {
	for limit, want := range map[int][]int{
		8 << 20:    {4 << 20},
		1500 << 10: {4 << 20, 2 << 20, 1 << 20},
		0:          {4 << 20, 2 << 20, 1 << 20, 512 << 10, 256 << 10, 128 << 10, 64 << 10},
	} {
		var asked []int
		requestBuffer(func(size int) error {
			asked = append(asked, size)
			if size > limit {
				return errors.New("no buffer space available")
			}
			return nil
		})
		if !slices.Equal(asked, want) {
			t.Errorf("under a limit of %d it asked for %v, want %v", limit, asked, want)
		}
	}
}

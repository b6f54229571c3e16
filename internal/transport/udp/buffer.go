package udp

import (
	"net"
	"syscall"
)

const (
	// wantedBuffer is asked for first, and leastBuffer last.
	wantedBuffer = 4 << 20
	leastBuffer  = 64 << 10
	// assumedBuffer stands in for a conn that cannot tell its size.
	assumedBuffer = 256 << 10
)

// requestBuffer halves its request until set takes one. Linux clamps a request
// above its limit, but macOS refuses it and leaves the size as it was.
func requestBuffer(set func(bytes int) error) {
	for size := wantedBuffer; size >= leastBuffer; size /= 2 {
		if set(size) == nil {
			return
		}
	}
}

// grantedBuffer returns the size of conn's receive buffer as the system reports it, which is the
// limit that queued datagrams are charged against. On Linux that is double the request, to
// allow for the overhead that bufferCharge counts, so it is not halved here.
func grantedBuffer(conn net.PacketConn) int {
	withDescriptor, ok := conn.(syscall.Conn)
	if !ok {
		return assumedBuffer
	}
	raw, err := withDescriptor.SyscallConn()
	if err != nil {
		return assumedBuffer
	}
	granted := assumedBuffer
	_ = raw.Control(func(fd uintptr) { // It fails only for a closed conn.
		if size, err := receiveBufferSize(fd); err == nil && size > 0 {
			granted = size
		}
	})
	return granted
}

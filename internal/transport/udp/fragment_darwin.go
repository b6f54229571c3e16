package udp

import "golang.org/x/sys/unix"

// forbidFragments sets both families' options; the one that does not apply fails.
func forbidFragments(fd uintptr) {
	_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_DONTFRAG, 1)
	_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IPV6, unix.IPV6_DONTFRAG, 1)
}

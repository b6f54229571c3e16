package udp

import "golang.org/x/sys/windows"

// forbidFragments sets both families' options; the one that does not apply fails.
func forbidFragments(fd uintptr) {
	const dontFragment = 14 // both IP_DONTFRAGMENT and IPV6_DONTFRAG
	_ = windows.SetsockoptInt(windows.Handle(fd), windows.IPPROTO_IP, dontFragment, 1)
	_ = windows.SetsockoptInt(windows.Handle(fd), windows.IPPROTO_IPV6, dontFragment, 1)
}

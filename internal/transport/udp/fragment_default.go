//go:build !linux && !darwin && !windows

package udp

// forbidFragments leaves the system's default in place.
func forbidFragments(uintptr) {}

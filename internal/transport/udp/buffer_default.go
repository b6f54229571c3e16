//go:build !unix && !windows

package udp

import "errors"

func receiveBufferSize(uintptr) (int, error) { return 0, errors.ErrUnsupported }

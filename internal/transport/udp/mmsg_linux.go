package udp

import (
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// controlSize holds every control message that the socket asks for, at once.
const controlSize = 192

// mmsghdr is struct mmsghdr.
type mmsghdr struct {
	unix.Msghdr
	size uint32
}

// mmsgStorage is the memory that one mmsghdr points to.
type mmsgStorage struct {
	iov     unix.Iovec
	control [controlSize]byte
	name    unix.RawSockaddrInet6
}

// attach points a header at this storage and at data.
func (s *mmsgStorage) attach(h *mmsghdr, data []byte, nameLen uint32, controlLen int) {
	s.iov.Base = unsafe.SliceData(data)
	s.iov.SetLen(len(data))
	h.Msghdr = unix.Msghdr{
		Name:    (*byte)(unsafe.Pointer(&s.name)),
		Namelen: nameLen,
		Iov:     &s.iov,
		Iovlen:  1,
		Control: &s.control[0],
	}
	h.SetControllen(controlLen)
}

// mmsgCall is one recvmmsg or sendmmsg. It keeps its callback so that making it
// allocates nothing.
type mmsgCall struct {
	trap     uintptr
	headers  []mmsghdr
	done     int // how many of them the kernel filled or sent
	errno    syscall.Errno
	callback func(fd uintptr) bool
}

// run makes the call through wait, which is the Read or Write of a syscall.RawConn.
func (c *mmsgCall) run(wait func(func(uintptr) bool) error) error {
	if c.callback == nil {
		c.callback = c.try
	}
	if err := wait(c.callback); err != nil {
		return err
	}
	if c.errno != 0 {
		return c.errno
	}
	return nil
}

// try makes the system call, and returns false if it would block.
func (c *mmsgCall) try(fd uintptr) bool {
	count := uintptr(len(c.headers))
	for {
		n, _, errno := unix.Syscall6(c.trap, fd, uintptr(unsafe.Pointer(&c.headers[0])), count, 0, 0, 0)
		if errno != unix.EINTR {
			c.done = int(n)
			c.errno = errno
			return errno != unix.EAGAIN
		}
	}
}

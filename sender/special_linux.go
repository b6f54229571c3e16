package sender

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// generated reports whether the kernel makes a file up as it is read, as under
// /proc and /sys. Neither it nor its file system has blocks, and its size means nothing.
func generated(path string, info fs.FileInfo) bool {
	var system unix.Statfs_t
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Blocks == 0 && unix.Statfs(path, &system) == nil && system.Blocks == 0
}

// openPipe opens a named pipe at once. An ordinary open would wait for a writer, beyond the reach of any Close.
func openPipe(path string) (io.ReadCloser, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	return namedPipe{file}, nil
}

type namedPipe struct{ *os.File }

// Read first waits for bytes or for a writer's close, since a pipe that has had no writer yet would read as ended.
func (p namedPipe) Read(into []byte) (int, error) {
	raw, err := p.SyscallConn()
	if err != nil {
		return 0, err
	}
	if err := raw.Read(readable); err != nil {
		return 0, err
	}
	return p.File.Read(into)
}

func readable(fd uintptr) bool {
	for {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0)
		if !errors.Is(err, unix.EINTR) {
			return ready > 0 || err != nil
		}
	}
}

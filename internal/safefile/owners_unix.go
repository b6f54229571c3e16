//go:build unix

package safefile

import (
	"io/fs"
	"os"
	"syscall"
)

// IsOwn reports whether a file belongs to this process's user.
func IsOwn(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Geteuid()
}

// HasOtherName reports whether a file has a second hard link.
func HasOtherName(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Nlink > 1
}

// inheritOwners reports whether f has old's group. Only root can keep the owner too.
func inheritOwners(f *os.File, old fs.FileInfo) bool {
	const unchanged = -1
	stat, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return false
	}
	_ = f.Chown(int(stat.Uid), unchanged)
	return f.Chown(unchanged, int(stat.Gid)) == nil
}

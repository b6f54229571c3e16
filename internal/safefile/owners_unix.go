//go:build unix

package safefile

import (
	"io/fs"
	"os"
	"syscall"
)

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

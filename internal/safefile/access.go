package safefile

import (
	"io/fs"
	"os"
)

const (
	// newFileMode is that of os.Create, from which the umask takes its share.
	newFileMode = 0o666
	ownerOnly   = 0o600
	ownerBits   = 0o700
)

// CreateFor creates a temporary file that is to take the place of target. If
// target exists, the new file is private until Inherit.
func CreateFor(temporary, target string) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	old, err := os.Stat(target)
	if err != nil || !old.Mode().IsRegular() {
		return os.OpenFile(temporary, flags, newFileMode)
	}
	return os.OpenFile(temporary, flags, ownerOnly)
}

// Inherit gives a temporary file the owner, group and permissions of the file at
// target, if there is one. Where the group cannot be kept, its rights are not handed on.
func Inherit(temporary *os.File, target string) {
	old, err := os.Stat(target)
	if err != nil || !old.Mode().IsRegular() {
		return
	}
	mode := old.Mode().Perm()
	if !inheritOwners(temporary, old) || !inheritACL(temporary, target) {
		mode = withoutGroup(mode)
	}
	_ = temporary.Chmod(mode) // Some file systems have one mode for all files.
}

// withoutGroup leaves the group and the others only what both had, since their members change places.
func withoutGroup(mode fs.FileMode) fs.FileMode {
	const classBits = 3
	both := mode & (mode >> classBits) & 0o7
	return mode&ownerBits | both<<classBits | both
}

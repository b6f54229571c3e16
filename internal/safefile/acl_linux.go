package safefile

import (
	"os"

	"golang.org/x/sys/unix"
)

const (
	aclAttribute = "system.posix_acl_access"
	// longestAttribute is the kernel's limit, in bytes.
	longestAttribute = 64 << 10
)

// inheritACL reports whether f has target's access control list, or none if target has none.
// With a list, a mode's group bits bound the named users and are not the group's own rights.
func inheritACL(f *os.File, target string) bool {
	acl := make([]byte, longestAttribute)
	size, err := unix.Getxattr(target, aclAttribute, acl)
	if err != nil {
		_ = unix.Fremovexattr(int(f.Fd()), aclAttribute) // The directory may have handed one down.
		return true
	}
	return unix.Fsetxattr(int(f.Fd()), aclAttribute, acl[:size], 0) == nil
}

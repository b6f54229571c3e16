//go:build !linux

package safefile

import "os"

// inheritACL leaves f with the access control list that its directory hands down.
func inheritACL(*os.File, string) bool { return true }

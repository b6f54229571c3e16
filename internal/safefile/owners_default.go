//go:build !unix

package safefile

import (
	"io/fs"
	"os"
)

// IsOwn cannot tell where files have no owner's number.
func IsOwn(fs.FileInfo) bool { return true }

// HasOtherName cannot tell where a file's description does not count its links.
func HasOtherName(fs.FileInfo) bool { return false }

// inheritOwners has nothing to do where a mode says nothing about groups.
func inheritOwners(*os.File, fs.FileInfo) bool { return true }

//go:build !unix

package safefile

import (
	"io/fs"
	"os"
)

// inheritOwners has nothing to do where a mode says nothing about groups.
func inheritOwners(*os.File, fs.FileInfo) bool { return true }

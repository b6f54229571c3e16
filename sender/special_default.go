//go:build !linux

package sender

import (
	"io"
	"io/fs"
	"os"
)

func generated(string, fs.FileInfo) bool { return false }

func openPipe(path string) (io.ReadCloser, error) { return os.Open(path) }

package result

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	smallestResult = `{"format": 1, "config": {}, "theory": {}}`
	sizeLimitError = "limit of 1 GiB"
)

// repeatedBlock is an endless stream of one block.
type repeatedBlock []byte

func (b repeatedBlock) Read(p []byte) (int, error) { return copy(p, b), nil }

// paddedResult returns a stream of a size: a result, then spaces.
func paddedResult(size int64) io.Reader {
	spaces := repeatedBlock(bytes.Repeat([]byte(" "), 4096))
	return io.LimitReader(io.MultiReader(strings.NewReader(smallestResult), spaces), size)
}

func TestStreamReachesTheSizeLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("this reads 2 GiB")
	}
	if _, err := Read(paddedResult(1 << 30)); err != nil {
		t.Error(err)
	}
	if _, err := Read(paddedResult(1<<30 + 1)); err == nil || !strings.Contains(err.Error(), sizeLimitError) {
		t.Errorf("got %v, want %q", err, sizeLimitError)
	}
}

// The file is sparse. Within the limit it is read, as far as the zeros that follow the result.
func TestFileReachesTheSizeLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("this takes 1 GiB on a file system without sparse files")
	}
	path := filepath.Join(t.TempDir(), "run.json")
	if err := os.WriteFile(path, []byte(smallestResult), 0o600); err != nil {
		t.Fatal(err)
	}
	for size, want := range map[int64]string{1 << 30: "more after the JSON", 1<<30 + 1: sizeLimitError} {
		if err := os.Truncate(path, size); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%d bytes: got %v, want %q", size, err, want)
		}
	}
}

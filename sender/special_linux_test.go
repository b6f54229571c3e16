package sender

import (
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// openNamedPipe returns a pipe that has had no writer yet, and the result of reading all of it.
func openNamedPipe(t *testing.T) (path string, source io.Closer, text <-chan string) {
	path = filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := FileAt(path)
	if err != nil {
		t.Fatal(err)
	}
	reader, err := f.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = reader.Close() })
	result := make(chan string, 1)
	go func() {
		data, err := io.ReadAll(reader)
		if err != nil {
			data = []byte("failed")
		}
		result <- string(data)
	}()
	return path, reader, result
}

func TestNamedPipeWaitsForItsWriter(t *testing.T) {
	path, _, text := openNamedPipe(t)
	if err := os.WriteFile(path, []byte("late"), 0); err != nil {
		t.Fatal(err)
	}
	if got := <-text; got != "late" {
		t.Errorf("got %q", got)
	}
}

func TestCloseEndsTheWaitForAWriter(t *testing.T) {
	_, source, text := openNamedPipe(t)
	if err := source.Close(); err != nil {
		t.Fatal(err)
	}
	if got := <-text; got != "failed" {
		t.Errorf("got %q", got)
	}
}

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/st-rlfc/vlsf/experiment/result"
)

func storedNames(d *result.Document) (names string) {
	if d.Transfer != nil {
		for _, f := range d.Transfer.Files {
			names += f.Name
		}
	}
	return names
}

func TestPartlyStoredTransferIsListedAndThenFinished(t *testing.T) {
	dir, pipe := t.TempDir(), newPipe(t)
	files := []string{write(t, "a", "first"), write(t, "b", "second"), pipe, "--json"}
	receiver := serveReceiver(t, "--once --json --dir", dir)
	sender := start(t, "send "+receiver.address, files...)
	last := openWriter(t, pipe) // The transfer has been accepted, and now waits for this.
	must(t, os.WriteFile(filepath.Join(dir, "b"), []byte("theirs"), 0o600))
	must(t, last.Close())
	for _, d := range []*result.Document{sender.wait(t).document(t, 1), receiver.wait().document(t, 1)} {
		if storedNames(d) != "a" || !strings.Contains(d.Error, "b: a file of this name exists") {
			t.Errorf("%s lists %q, and says %q", d.Command, storedNames(d), d.Error)
		}
	}

	receiver = serveReceiver(t, "--dir", dir)
	invoke("send "+receiver.address, files...).says(t, 1, "with other contents")
	must(t, os.Remove(filepath.Join(dir, "b")))
	sender = start(t, "send "+receiver.address, files...)
	must(t, openWriter(t, pipe).Close())
	d := sender.wait(t).document(t, 0)
	if storedNames(d) != "abpipe" || !d.Transfer.Files[0].AlreadyThere || d.Transfer.Bytes != uint64(len("second")) {
		t.Errorf("got %+v", d.Transfer)
	}
	if got := read(t, filepath.Join(dir, "b")); got != "second" {
		t.Errorf("b holds %q", got)
	}
}

func TestFilesThatTheKernelMakesUpAreSent(t *testing.T) {
	dir := t.TempDir()
	receiver := serveReceiver(t, "--dir", dir)
	for _, path := range []string{"/proc/version", "/sys/class/net/lo/mtu"} { // Their sizes read 0 and 4096.
		if _, err := os.Stat(path); err != nil {
			t.Skip(err)
		}
		invoke("send", receiver.address, path).says(t, 0)
		if got := read(t, filepath.Join(dir, filepath.Base(path))); got != read(t, path) {
			t.Errorf("%s arrived as %q", path, got)
		}
	}
}

func TestDropDirectoryTakesFiles(t *testing.T) {
	const nobody = 65534
	dir := t.TempDir()
	must(t, os.Chmod(dir, os.ModeSticky|0o333))
	t.Cleanup(func() { _ = os.Chmod(dir, 0o700) })
	line := arguments("receive --listen 127.0.0.1:0 --dir .")
	receiver := launch(t, "/proc/self/exe", line, func(c *exec.Cmd) {
		c.Dir = dir
		if os.Getuid() == 0 { // Root may read any directory.
			must(t, os.Chmod(filepath.Dir(dir), 0o711))
			c.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		}
	})
	address := "127.0.0.1:" + receiver.stderr.await(t, portPattern)
	files := []string{write(t, "café", "text"), write(t, "thé", "more")}
	invoke("send "+address, files...).says(t, 0)
	invoke("send "+address, files...).says(t, 0, "there already")

	must(t, os.Chmod(dir, 0o700))
	if entries, _ := os.ReadDir(dir); len(entries) != len(files) {
		t.Errorf("the directory holds %v", entries)
	}
}

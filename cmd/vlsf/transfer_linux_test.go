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
	if storedNames(d) != "abpipe" || !d.Transfer.Files[0].AlreadyThere ||
		d.Transfer.ResumedBytes != uint64(len("firstsecond")) {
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

func TestOfferedDirectoryIsFetchedByThePrintedCommand(t *testing.T) {
	enterWorkspace(t)
	create(t, "photos/2026/1.jpg", "content")
	must(t, os.Symlink("/etc", "photos/link"))
	must(t, syscall.Mkfifo("photos/pipe", 0o600))
	sender := startShell(t, "unset VLSF_TOKEN; exec vlsf send --listen 127.0.0.1:0 photos")
	command := sender.stderr.await(t, `VLSF_TOKEN=.* --dir \.\n`)
	inShell(t, "mkdir there && cd there && "+command)
	sent := sender.wait(t)
	sent.says(t, 0, "photos/link, which is a symbolic link", "photos/pipe, which is a special file", "Goodput")
	if !strings.HasPrefix(sent.stdout, "Stored    1 file and 2 directories, 7 B\nTime") {
		t.Errorf("the summary is %q", sent.stdout)
	}
	if entries, _ := os.ReadDir("there/photos"); len(entries) != 1 || read(t, "there/photos/2026/1.jpg") != "content" {
		t.Errorf("%v arrived", entries)
	}
}

func TestKilledReceiverIsResumed(t *testing.T) {
	dir, source := t.TempDir(), write(t, "f", strings.Repeat("0123456789", 1e6))
	receiver := start(t, "receive --listen 127.0.0.1:0 --dir", dir)
	sender := start(t, "send --rate 20mbit 127.0.0.1:"+receiver.stderr.await(t, portPattern), source)
	eventually(func() bool {
		paths, _ := filepath.Glob(filepath.Join(dir, ".vlsf-*.part", "[A-Z2-7]*"))
		return len(paths) == 1 && read(t, paths[0]) != ""
	})
	for _, p := range []*process{receiver, sender} {
		p.signal(t, syscall.SIGKILL)
	}
	again := serveReceiver(t, "--once --json --dir", dir)
	sent := document(t, "send", again.address, source).Transfer
	received := again.wait().document(t, 0).Transfer
	if sent.ResumedBytes == 0 || sent.ResumedBytes+sent.Bytes != 1e7 || received.ResumedBytes != sent.ResumedBytes {
		t.Errorf("the sender has %+v, and the receiver %+v", sent, received)
	}
	if read(t, filepath.Join(dir, "f")) != read(t, source) {
		t.Error("other bytes arrived")
	}
}

package main

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func TestFilesAndStandardInputArrive(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "in")
	receiver := serveReceiver(t, "--dir", dir)
	content := strings.Repeat("stop feedback ", 100_000)
	path := write(t, "big.txt", content)
	page := filepath.Join(t.TempDir(), "r.html")

	d := document(t, "send --seed 1 --loss 30% --report", page, receiver.address, path, "-")
	if read(t, filepath.Join(dir, "big.txt")) != content {
		t.Error("the file arrived with other content")
	}
	if got := read(t, filepath.Join(dir, "stdin")); got != "" {
		t.Errorf("empty input arrived as %q", got)
	}
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(content)))
	if got := d.Transfer.Files[0].SHA256; got != digest {
		t.Errorf("the digest is %s, want %s", got, digest)
	}
	if d.Transfer.Bytes != uint64(len(content)) {
		t.Errorf("%d bytes were counted, want %d", d.Transfer.Bytes, len(content))
	}
	if want := sumOfTau(d.Measured) + d.Transfer.ExtraSymbols; d.Measured.Symbols.Sent != want {
		t.Errorf("%d symbols were sent, but τ and the extra ones add up to %d", d.Measured.Symbols.Sent, want)
	}
	if sum := sumOfTau(d.Measured); d.Measured.SymbolsSent != sum {
		t.Errorf("τ adds up to %d, but symbols_sent is %d", sum, d.Measured.SymbolsSent)
	}
	if !d.Theory.LossEstimated {
		t.Error("the theory is not at the measured loss")
	}
	invoke("send", receiver.address, path).says(t, 0, "there already")
	invoke("send", receiver.address, write(t, "big.txt", "other")).says(t, 1, "big.txt", "--overwrite")
	if log := receiver.terminate().stderr; strings.Contains(log, "Dropped") {
		t.Errorf("the receiver reports strays: %s", log)
	}
}

func TestFileNamesPrintAsText(t *testing.T) {
	receiver := serveReceiver(t, "--dir", t.TempDir())
	path := write(t, "big.txt", strings.Repeat("stop feedback ", 100_000))
	sent := invoke("send", receiver.address, path, "--name", "\x1b]0;owned\a")
	sent.says(t, 0, `\x1b]0;owned\a`, "Goodput", "Theorem 4")
	if strings.ContainsAny(sent.stdout, "\x1b\a") {
		t.Errorf("an escape reached the sender's terminal: %q", sent.stdout)
	}
	if log := receiver.terminate().stderr; strings.ContainsAny(log, "\x1b\a") {
		t.Errorf("an escape reached the receiver's terminal: %q", log)
	}
}

func TestTransferThatCannotBeginIsWrongUsage(t *testing.T) {
	send := "send " + silentAddress(t)
	path := write(t, "notes.txt", "text")
	invoke(send, path, path).says(t, 2, "two files are named")
	invoke(send, filepath.Dir(path), "--out", path).says(t, 2, "would replace an input")
	invoke("send --listen 127.0.0.1:0").says(t, 2, "name the files")
	invoke("receive --from localhost").says(t, 2, "add --dir")
	invoke(send, "missing").says(t, 2, "no such file")
	invoke(send+" --m 4", path).says(t, 2, "leave it out")
	invoke("receive --listen 127.0.0.1:0 --dir", filepath.Join(path, "sub")).says(t, 2, "--dir")
}

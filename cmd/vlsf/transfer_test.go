package main

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func TestFilesAndStandardInputArriveAndPrintAsText(t *testing.T) {
	dir, content := filepath.Join(t.TempDir(), "in"), strings.Repeat("stop feedback ", 100_000)
	receiver := serve(t, "receive --listen 127.0.0.1:0 --dir", dir)
	send, path := "send 127.0.0.1:"+receiver.port, write(t, "big.txt", content)

	d := document(t, send+" --loss 30% --report", filepath.Join(t.TempDir(), "r.html"), path, "-")
	if got := d.Transfer; read(t, filepath.Join(dir, "big.txt")) != content || read(t, filepath.Join(dir, "stdin")) != "" ||
		got.Files[0].SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte(content))) || got.Bytes != uint64(len(content)) ||
		d.Measured.SymbolsSent+got.ExtraSymbols != d.Measured.Symbols.Sent || !d.Theory.LossEstimated {
		t.Errorf("%+v, %+v", got, d.Measured)
	}
	invoke(send, path).says(t, exitFailed, "big.txt", "--overwrite")

	escaped := invoke(send, path, "--name", "\x1b]0;owned\a")
	escaped.says(t, 0, `\x1b]0;owned\a`, "Goodput", "Theorem 4")
	if log := receiver.terminate(); strings.ContainsAny(escaped.stdout+log.stderr, "\x1b\a") {
		t.Errorf("an escape reached a terminal: %q", escaped.stdout+log.stderr)
	}
	invoke(send, path, path).says(t, exitUsage, "two files are named")
	invoke(send, dir).says(t, exitUsage, "is a directory")
	invoke(send, "missing").says(t, exitUsage, "no such file")
	invoke(send+" --m 4", path).says(t, exitUsage, "leave it out")
	invoke("receive --dir", filepath.Join(path, "sub")).says(t, exitUsage, "--dir")
}

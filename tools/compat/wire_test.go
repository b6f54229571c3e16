package compat

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

// eachPairing runs a test with the release at either end, over either transport.
func eachPairing(t *testing.T, test func(t *testing.T, sender, receiver program, transport string)) {
	workspace(t)
	for _, transport := range []string{"udp", "quic"} {
		t.Run("old to new/"+transport, func(t *testing.T) { test(t, released, current, transport) })
		t.Run("new to old/"+transport, func(t *testing.T) { test(t, current, released, transport) })
	}
}

func TestOldAndNewEndsMeasure(t *testing.T) {
	const outcomes = `^\.(verdict|measured\.(histogram|failed|wrong|symbols\.))`
	eachPairing(t, func(t *testing.T, sender, receiver program, transport string) {
		for _, experiment := range []string{
			" --loss 0.3",
			" --loss 0.2 --burst 4 --code rlfc --epsilon 0.1",
			" --loss 0.3 --k 4 --code designed --m 3 --delta 0.05",
		} {
			experiment += " --seed 1 --messages 500 --json"
			want := parse(t, released.output(t, "simulate"+experiment)).only(outcomes)
			server := receiver.start(t, "receive --listen 127.0.0.1:0 --once --json")
			sent := sender.output(t, "send --transport "+transport+" "+server.address()+experiment)
			received := server.wait()
			if received.status != 0 {
				t.Fatalf("the receiver failed: %s", received.stderr)
			}
			want.keepsValues(t, "the sender of"+experiment, parse(t, sent))
			want.keepsValues(t, "the receiver of"+experiment, parse(t, received.stdout))
		}
	})
}

func TestOldAndNewEndsTransfer(t *testing.T) {
	eachPairing(t, func(t *testing.T, sender, receiver program, transport string) {
		dir := t.TempDir()
		server := receiver.start(t, "receive --listen 127.0.0.1:0 --once --dir "+dir)
		sender.output(t, "send --loss 0.2 --transport "+transport+" "+server.address()+" payload losses.txt")
		if received := server.wait(); received.status != 0 {
			t.Fatalf("the receiver failed: %s", received.stderr)
		}
		for _, name := range []string{"payload", "losses.txt"} {
			if !bytes.Equal(read(t, filepath.Join(dir, name)), read(t, name)) {
				t.Errorf("%s arrived with other bytes", name)
			}
		}
	})
}

func TestOldAndNewEndsNameARefusal(t *testing.T) {
	eachPairing(t, func(t *testing.T, sender, receiver program, transport string) {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "payload"), []byte("another file"))
		server := receiver.start(t, "receive --listen 127.0.0.1:0 --dir "+dir)
		o := sender.run(t, "send --transport "+transport+" "+server.address()+" payload")
		if o.status != 1 || !bytes.Contains(o.stderr, []byte("exists at the receiver")) {
			t.Errorf("status %d: %s", o.status, o.stderr)
		}
	})
}

func TestOldReceiverLeavesTheNewFieldsNull(t *testing.T) {
	workspace(t)
	server := released.start(t, "receive --listen 127.0.0.1:0 --once")
	sent := parse(t, current.output(t, "send --loss 0.2 --messages 200 --json "+server.address()))
	want := fields{
		".code_verdict":            "null",
		".path_verdict":            "null",
		".theory.on_path_mean_tau": "null",
		".measured.erased_sources": "null",
	}
	want.keepsValues(t, "against the release", sent)
	if !strings.Contains(sent[".notes.0"], "too old") {
		t.Errorf("the note is %s", sent[".notes.0"])
	}
}

func TestOldReceiverIsToldThatItCannotReverse(t *testing.T) {
	workspace(t)
	server := released.start(t, "receive --listen 127.0.0.1:0 --once")
	sent := current.run(t, "send --reverse "+server.address())
	received := server.wait()
	for _, o := range [][]byte{sent.stderr, received.stderr} {
		if sent.status != 1 || !bytes.Contains(o, []byte("too old for a reverse run")) {
			t.Errorf("status %d: %s", sent.status, o)
		}
	}
}

// The release cannot skip a file, so the receiver compares what arrives.
func TestOldSenderFindsAnIdenticalFileDone(t *testing.T) {
	workspace(t)
	dir := t.TempDir()
	write(t, filepath.Join(dir, "payload"), read(t, "payload"))
	write(t, filepath.Join(dir, "losses.txt"), bytes.Repeat([]byte("x"), len(read(t, "losses.txt"))))
	server := current.start(t, "receive --listen 127.0.0.1:0 --dir "+dir)
	released.output(t, "send "+server.address()+" payload")
	o := released.run(t, "send "+server.address()+" losses.txt")
	if o.status != 1 || !bytes.Contains(o.stderr, []byte("with other contents")) {
		t.Errorf("status %d: %s", o.status, o.stderr)
	}
}

func TestOldReceiverIsTooOldForALongListOfNames(t *testing.T) {
	workspace(t)
	server := released.start(t, "receive --listen 127.0.0.1:0 --dir "+t.TempDir())
	var names []string
	for i := range 5000 {
		names = append(names, fmt.Sprintf("%0220d", i))
		write(t, names[i], nil)
	}
	o := current.run(t, "send "+server.address()+" "+strings.Join(names, " "))
	if o.status != 1 || !bytes.Contains(o.stderr, []byte("too old")) {
		t.Errorf("status %d: %s", o.status, o.stderr)
	}
}

func TestOldReceiverRefusesTheLargerFieldAndGetsASmallFileInBinary(t *testing.T) {
	workspace(t)
	server := released.start(t, "receive --listen 127.0.0.1:0 --dir "+t.TempDir())
	for _, what := range []string{"", " losses.txt"} {
		o := current.run(t, "send --field 256 "+server.address()+what)
		if o.status != 1 || !bytes.Contains(o.stderr, []byte("too old for the field")) {
			t.Errorf("status %d: %s", o.status, o.stderr)
		}
	}
	if sent := parse(
		t,
		current.output(t, "send --json "+server.address()+" losses.txt"),
	); sent[".config.field"] != "2" {
		t.Errorf("the field is %s", sent[".config.field"])
	}
}

func TestWhatAnOldReceiverLacksForFilesIsNamed(t *testing.T) {
	workspace(t)
	server := released.start(t, "receive --listen 127.0.0.1:0 --dir "+t.TempDir())
	for line, want := range map[string]string{
		"send " + server.address() + " " + t.TempDir():                 "too old for directories",
		"receive --from " + server.address() + " --dir " + t.TempDir(): "neither offers files",
	} {
		if o := current.run(t, line); o.status != 1 || !bytes.Contains(o.stderr, []byte(want)) {
			t.Errorf("%s: status %d: %s", line, o.status, o.stderr)
		}
	}
	if summary := current.output(
		t,
		"send "+server.address()+" payload",
	); !bytes.Contains(
		summary,
		[]byte("too old to resume"),
	) {
		t.Errorf("the summary is %s", summary)
	}
}

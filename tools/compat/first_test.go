package compat

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
)

func TestOldReceiverLeavesTheNewFieldsNull(t *testing.T) {
	onlyFirstRelease(t)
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
	onlyFirstRelease(t)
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

func TestOldReceiverIsTooOldForALongListOfNames(t *testing.T) {
	onlyFirstRelease(t)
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
	onlyFirstRelease(t)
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
	onlyFirstRelease(t)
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

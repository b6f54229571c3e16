package compat

import (
	"bytes"
	"path/filepath"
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

// outcomes matches the figures that a run on a network shares with its simulation.
const outcomes = `^\.(verdict|measured\.(histogram|failed|wrong|symbols\.|erased_sources\.)|code_(verdict|test))`

func TestOldAndNewEndsMeasure(t *testing.T) {
	eachPairing(t, func(t *testing.T, sender, receiver program, transport string) {
		for _, experiment := range withLater([]string{
			" --loss 0.3",
			" --loss 0.2 --burst 4 --code rlfc --epsilon 0.1",
			" --loss 0.3 --k 4 --code designed --m 3 --delta 0.05",
		},
			" --loss 0.3 --field 256",
			" --loss 0.3 --field 256 --code rlfc --k 20",
			" --loss 0.2 --rtt 50ms --deadline 180ms",
		) {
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

func TestOldAndNewEndsMeasureInReverse(t *testing.T) {
	onlyLaterReleases(t)
	eachPairing(t, func(t *testing.T, dialler, server program, transport string) {
		for _, experiment := range []string{" --loss 0.3", " --loss 0.2 --burst 4 --field 256 --m 3"} {
			experiment += " --seed 1 --messages 500 --json"
			want := parse(t, released.output(t, "simulate"+experiment)).only(outcomes)
			serving := server.start(t, "receive --listen 127.0.0.1:0 --once --json")
			dialled := dialler.output(t, "send --reverse --transport "+transport+" "+serving.address()+experiment)
			want.keepsValues(t, "the dialler of"+experiment, parse(t, dialled))
			want.keepsValues(t, "the server of"+experiment, parse(t, serving.succeed()))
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

// The first release cannot skip a file, so the receiver compares what arrives.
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

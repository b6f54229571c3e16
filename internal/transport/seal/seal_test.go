package seal

import (
	"bytes"
	"errors"
	"testing"
)

var secret = bytes.Repeat([]byte{7}, 32)

func sealed(s *Sealer, body string) []byte { return s.Seal(append(s.Begin(nil), body...)) }

func TestEveryFlippedBitAndTruncationIsRefused(t *testing.T) {
	datagram := sealed(NewSealer(secret, Data, 9), "a symbol")
	if bytes.Contains(datagram, []byte("symbol")) {
		t.Error("the body can be read")
	}
	o := NewOpener(secret, Data)
	for i := range 8 * len(datagram) {
		damaged := bytes.Clone(datagram)
		damaged[i/8] ^= 1 << (i % 8)
		for _, d := range [][]byte{damaged, datagram[:i/8]} {
			if _, _, err := o.Open(nil, d); !errors.Is(err, ErrForged) {
				t.Fatalf("bit %d: got %v", i, err)
			}
		}
	}
	if _, _, err := NewOpener(secret[1:], Data).Open(nil, datagram); !errors.Is(err, ErrForged) {
		t.Errorf("another run's key: got %v", err)
	}
	if body, _, err := o.Open(nil, datagram); err != nil || string(body) != "a symbol" {
		t.Errorf("the genuine datagram: got %q, %v", body, err)
	}
}

func TestReplayWindow(t *testing.T) {
	s, o := NewSealer(secret, Data, 9), NewOpener(secret, Data)
	at := func(counter uint64) []byte {
		s.counter = counter
		return sealed(s, "x")
	}
	for _, step := range []struct {
		counter uint64
		want    error
	}{
		{5, nil}, {3, nil}, {5, ErrDuplicate}, {3, ErrDuplicate},
		{replayWindow + 4, nil}, {5, ErrDuplicate}, {4, ErrForged}, {replayWindow + 3, nil}, {6, nil},
		{9 * replayWindow, nil}, {8*replayWindow + 5, nil},
	} {
		if _, _, err := o.Open(nil, at(step.counter)); !errors.Is(err, step.want) {
			t.Errorf("counter %d: got %v, want %v", step.counter, err, step.want)
		}
	}
}

func TestCounterPassesTwoToThe32WithANewKey(t *testing.T) {
	const start = 1<<32 - 2
	s, o := NewSealer(secret, Data, 9), NewOpener(secret, Data)
	first := sealed(s, "same")
	s.counter = start
	o.next = start
	datagrams := [][]byte{sealed(s, "same"), sealed(s, "same"), sealed(s, "same"), sealed(s, "same")}
	for _, i := range []int{0, 2, 1, 3} {
		if _, counter, err := o.Open(nil, datagrams[i]); err != nil || counter != start+uint64(i) {
			t.Errorf("datagram %d: counter %d, %v", i, counter, err)
		}
		if bytes.Equal(datagrams[i][HeaderSize:], first[HeaderSize:]) {
			t.Errorf("datagram %d repeats the first one's nonce", i)
		}
	}
}

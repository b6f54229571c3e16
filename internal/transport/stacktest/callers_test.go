package stacktest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/netip"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// source is a pipe that counts its calls.
type source struct {
	*io.PipeReader
	deaf                 bool // whether Close leaves a Read blocked
	opens, reads, closes atomic.Int32
}

func (s *source) file() sender.File {
	return sender.File{Name: "f", Size: -1, Open: func() (io.ReadCloser, error) {
		s.opens.Add(1)
		return s, nil
	}}
}

func (s *source) Read(into []byte) (int, error) {
	s.reads.Add(1)
	return s.PipeReader.Read(into)
}

func (s *source) Close() error {
	s.closes.Add(1)
	if s.deaf {
		return nil
	}
	return s.PipeReader.Close()
}

func TestCancelledSendHasClosedItsSourceAndReadsNoMore(t *testing.T) {
	for _, deaf := range []bool{false, true} {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{Store: newDisk(t, false)})
			reader, writer := io.Pipe()
			blocked, next := &source{PipeReader: reader, deaf: deaf}, new(source)
			second := next.file()
			second.Name = "second"
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := sender.Send(ctx, n.sender(), transferOf(blocked.file(), second))
			if !errors.Is(err, context.DeadlineExceeded) || blocked.closes.Load() != 1 || n.now() > 2*time.Second {
				t.Errorf("%v after %v, with %d closes", err, n.now(), blocked.closes.Load())
			}
			if taken, _ := writer.Write([]byte("later")); taken > 0 && !deaf {
				t.Error("later bytes were swallowed")
			}
			synctest.Wait()
			reads, closes, opens := blocked.reads.Load(), blocked.closes.Load(), next.opens.Load()
			if reads != 1 || closes != 1 || opens != 0 {
				t.Errorf("%d reads, %d closes, %d opens", reads, closes, opens)
			}
		})
	}
}

func TestRefusedSendOpensNoSource(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		reader, _ := io.Pipe()
		s := &source{PipeReader: reader}
		if _, err := n.send(s.file()); !errors.Is(err, sender.ErrRefused) || s.opens.Load() != 0 {
			t.Errorf("%v, after %d opens", err, s.opens.Load())
		}
	})
}

func TestStuckCallbacksStallNoSender(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		stuck := make(chan struct{})
		ctx, stop := context.WithCancel(t.Context())
		socket, served := n.open(receiverAddress), make(chan error)
		go func() {
			served <- receiver.Serve(ctx, socket, receiver.Config{
				Token:   token,
				Refused: func(netip.AddrPort, error) { <-stuck },
				Stray:   func(uint64) { <-stuck },
			})
		}()
		n.locked(func() { n.inject(&datagram{to: receiverAddress, data: []byte{0}}) })
		stranger := n.sender()
		stranger.Token = ""
		for range 3 {
			if _, err := sender.Measure(ctx, stranger, experiment(1)); !errors.Is(err, sender.ErrWrongToken) {
				t.Error(err)
			}
		}
		n.measure(n.sender(), experiment(10))
		stop()
		if err := <-served; err != nil || n.now() > time.Second {
			t.Errorf("%v after %v", err, n.now())
		}
		close(stuck)
		time.Sleep(time.Minute) // for quic-go's timers
	})
}

// With jitter, probes overtake the Hello. The test itself lets the close overtake a datagram.
func TestCleanTransferLeavesNoStray(t *testing.T) {
	for seed := range uint64(10) {
		onNetwork(t, faults{delay: 20 * ms, jitter: 15 * ms, loss: 0.1}, seed, func(t *testing.T, n *network) {
			n.serve(receiver.Config{Store: nowhere{io.Discard}, Stray: func(count uint64) {
				t.Errorf("seed %d: %d strays at %v", seed, count, n.now())
			}})
			var last datagram
			n.setTap(func(d *datagram) bool {
				if d.forward() && d.sealed() {
					last = datagram{from: d.from, to: d.to, data: bytes.Clone(d.data)}
				}
				return true
			})
			if _, err := n.send(inMemory("f", content(100_000))); err != nil {
				t.Error(err)
			}
			time.Sleep(100 * ms)
			n.locked(func() { n.inject(&last) })
			time.Sleep(time.Second)
		})
	}
}

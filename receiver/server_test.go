package receiver

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/transport/udptest"
	"github.com/st-rlfc/vlsf/sender"
)

const token = "Xk29fLq8ZpT4mWv7RbN3"

// testServer is a receiver on an in-memory network. It needs a virtual clock.
type testServer struct {
	sender sender.Config // reaches it
	runs   chan *Run     // as they start
	stop   context.CancelFunc
	wait   func() error // returns what Serve did
}

func startServer(t *testing.T, c Config) *testServer {
	network := new(udptest.Network)
	socket := network.Socket()
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	s := &testServer{
		sender: sender.Config{Address: socket.LocalAddr().String(), Token: token, Listen: network.Listen},
		runs:   make(chan *Run, 10),
		stop:   stop,
		wait:   sync.OnceValue(func() error { return <-done }),
	}
	c.Token = token
	c.Started = func(r *Run) { s.runs <- r }
	go func() { done <- Serve(ctx, socket, c) }()
	t.Cleanup(func() {
		_ = s.wait()
		time.Sleep(time.Minute) // for quic-go's timers
	})
	return s
}

func experiment(messages uint64) sender.Experiment {
	return sender.Experiment{Code: erasure.Code{K: 4, Seed: 1}, SymbolSize: 16, Messages: messages}
}

// startSlowRun starts a run of several seconds, and returns a channel for its error.
func (s *testServer) startSlowRun(ctx context.Context) <-chan error {
	c := s.sender
	c.Rate = 100e3
	done := make(chan error, 1)
	go func() {
		_, err := sender.Measure(ctx, c, experiment(200))
		done <- err
	}()
	return done
}

func wantPhrase(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got error %v, want one with %q", err, phrase)
	}
}

func TestInvalidConfigIsRefusedAndTheSocketClosed(t *testing.T) {
	stopped, stop := context.WithCancel(t.Context())
	stop() // so that Serve returns even if it accepts the configuration
	for _, c := range []struct {
		config Config
		want   string
	}{
		{Config{}, "fewer than 16"},
		{Config{Token: strings.Repeat("a", 32)}, "guessable"},
		{Config{Token: token, NoAuth: true}, "not both"},
		{Config{Token: token, MaxRuns: -1}, "negative"},
		{Config{NoAuth: true, Memory: -1}, "negative"},
	} {
		socket := new(udptest.Network).Socket()
		wantPhrase(t, Serve(stopped, socket, c.config), c.want)
		if !errors.Is(socket.Close(), net.ErrClosed) {
			t.Errorf("%+v left the socket open", c.config)
		}
	}
}

func TestOnceServesOnlyTheFirstSenderWithTheToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startServer(t, Config{Once: true})
		stranger := s.sender
		stranger.Token = "Q" + token
		_, err := sender.Measure(t.Context(), stranger, experiment(1))
		wantPhrase(t, err, "wrong token")

		first := s.startSlowRun(t.Context())
		<-s.runs
		_, err = sender.Measure(t.Context(), s.sender, experiment(1))
		wantPhrase(t, err, "serves one run only")
		must(t, <-first)
		must(t, s.wait())
	})
}

func TestOnceReturnsTheErrorOfItsRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startServer(t, Config{Once: true})
		ctx, cancel := context.WithCancelCause(t.Context())
		s.startSlowRun(ctx)
		run := <-s.runs
		cancel(errors.New("changed my mind"))
		wantPhrase(t, s.wait(), "the sender says: changed my mind")
		wantPhrase(t, run.Status().Err, "the sender says: changed my mind")
	})
}

func TestStoppingTellsTheSenders(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := startServer(t, Config{})
		done := s.startSlowRun(t.Context())
		<-s.runs
		s.stop()
		wantPhrase(t, <-done, "the receiver is shutting down")
		must(t, s.wait())
	})
}

package stacktest

import (
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

const ms = time.Millisecond

func TestTauDoesNotDependOnTimingOrLostFeedback(t *testing.T) {
	base := scenario{
		Config:   tx.Config{Code: erasure.Code{K: 5, Seed: 3}},
		messages: 500,
		emulated: channel.Independent(0.4),
	}
	unreliable := faults{loss: 0.7, duplicate: 0.5, delay: 5 * ms, jitter: 200 * ms}
	want := play(t, base).taus()
	for name, change := range map[string]func(*scenario){
		"a long round trip": func(s *scenario) { s.forward.delay = 300 * ms },
		"one at a time":     func(s *scenario) { s.InFlight = 1 },
		"a slow pace":       func(s *scenario) { s.Rate = 50e3 },
		"larger symbols":    func(s *scenario) { s.SymbolSize = 700 },
		"lost feedback":     func(s *scenario) { s.back = unreliable },
	} {
		s := base
		change(&s)
		if got := play(t, s).taus(); !slices.Equal(got, want) {
			t.Errorf("%s changed τ", name)
		}
	}
}

func TestOtherMessagesFillALongRoundTrip(t *testing.T) {
	path := faults{rate: 10e6, queue: 50 * ms, loss: 0.2, delay: 100 * ms}
	config := tx.Config{Code: erasure.Code{K: 8}, SymbolSize: 64, InFlight: 1 << 14}
	b := play(t, scenario{Config: config, messages: 10000, forward: path, back: path})
	// The symbols take 12 s, their polls 3 s and the longest message 6 s. One at a time would take hours.
	if b.now > 25*time.Second {
		t.Errorf("the run took %v", b.now)
	}
}

func TestSenderFindsTheBottleneckWithoutOverflowingIt(t *testing.T) {
	for _, c := range []struct {
		path     faults
		messages uint64
		share    float64 // of the link that must be used, start and tail included
	}{
		{faults{rate: 100e6, queue: 50 * ms, delay: 25 * ms}, 600, 0.88},
		{faults{rate: 100e6, queue: 50 * ms, delay: 25 * ms, loss: 0.5}, 300, 0.85},
		{faults{rate: 100e6, queue: 3 * ms, delay: 25 * ms, loss: 0.1}, 1500, 0.8},
		{faults{rate: 100e6, queue: 50 * ms, delay: 10 * ms, jitter: 20 * ms}, 600, 0.7},
		{faults{rate: 5e6, queue: 50 * ms, delay: 25 * ms, loss: 0.3}, 60, 0.9},
		{faults{rate: 30e6, queue: 50 * ms, delay: 300 * ms, loss: 0.1}, 800, 0.7},
	} {
		times := erasure.Schedule{Times: []int{int(64 / (1 - c.path.loss)), 200}}
		config := tx.Config{Code: erasure.Code{K: 64}, Schedule: times, SymbolSize: 1400}
		b := play(t, scenario{Config: config, messages: c.messages, forward: c.path, back: c.path})
		w := b.ends[0].wire
		overflow := float64(w.overflowed) / float64(w.offered)
		packetSize := float64(proto.SymbolHeaderSize + b.SymbolSize + b.Overhead)
		share := float64(b.sender.Symbols()) * (1 - overflow) * packetSize * 8 / c.path.rate / b.now.Seconds()
		t.Logf("used %.3f, overflowed %.4f", share, overflow)
		if share < c.share || overflow > 0.03 {
			t.Errorf("%+v: used %.3f of the link, and %.4f overflowed", c.path, share, overflow)
		}
	}
}

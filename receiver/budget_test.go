package receiver

import (
	"errors"
	"testing"

	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

func TestRefusedRunTakesNoPlace(t *testing.T) {
	b := budget{maxRuns: 2}
	if err := errors.Join(b.enter(), b.enter()); err != nil {
		t.Fatal(err)
	}
	if err := b.enter(); !errors.Is(err, failure.ErrRunLimit) {
		t.Errorf("a third run got %v", err)
	}
	b.leave(0)
	if err := b.enter(); err != nil {
		t.Errorf("the place that was left: %v", err)
	}
}

func TestRunGetsItsShareOfTheFreeMemory(t *testing.T) {
	const total, fixed = 16_000, 500
	for name, c := range map[string]struct {
		used, perMessage int64
		wanted, granted  int
	}{
		"all that it wants":          {perMessage: 100, wanted: 3, granted: 3},
		"an eighth":                  {perMessage: 100, wanted: 50, granted: 20},
		"an eighth of the rest":      {used: 8000, perMessage: 100, wanted: 50, granted: 10},
		"one message that just fits": {perMessage: total - fixed, wanted: 50, granted: 1},
	} {
		b := budget{total: total, used: c.used}
		granted, bytes, err := b.reserve(fixed, 0, c.perMessage, c.wanted)
		wantBytes := fixed + int64(c.granted)*c.perMessage
		if err != nil || granted != c.granted || bytes != wantBytes || b.used != c.used+wantBytes {
			t.Errorf("%s: %d messages in %d bytes, with %d used, %v", name, granted, bytes, b.used, err)
		}
	}
}

func TestMemoryIsRefusedUntilItIsGivenBack(t *testing.T) {
	b := budget{total: 1000}
	_, bytes, _ := b.reserve(0, 0, 600, 1)
	if _, _, err := b.reserve(1, 0, 400, 1); !errors.Is(err, failure.ErrMemoryLimit) {
		t.Errorf("one byte too many got %v", err)
	}
	b.leave(bytes)
	if _, _, err := b.reserve(0, 0, 1000, 1); err != nil {
		t.Errorf("after the memory came back: %v", err)
	}
}

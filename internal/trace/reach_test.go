package trace

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/lines"
)

const packetLimitError = "limit of 50,000,000 packets"

// repeated returns a stream of so many copies of s.
func repeated(s string, copies int) io.Reader {
	const perBlock = 10_000
	block := strings.Repeat(s, perBlock)
	parts := []io.Reader{strings.NewReader(strings.Repeat(s, copies%perBlock))}
	for range copies / perBlock {
		parts = append(parts, strings.NewReader(block))
	}
	return io.MultiReader(parts...)
}

func asDigits(packets int) io.Reader { return repeated("0", packets) }

func asPing(packets int) io.Reader {
	summary := fmt.Sprintf("%d packets transmitted, 1 received\n", packets)
	return strings.NewReader(linuxHeader + reply(1) + summary)
}

func TestTraceReachesItsLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("this reads 50 million packets four times")
	}
	for name, form := range map[string]func(int) io.Reader{"digits": asDigits, "ping": asPing} {
		r, err := Read(form(50_000_000), Both)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if len(r.Lost) != 50_000_000 {
			t.Errorf("%s: got %d packets", name, len(r.Lost))
		}
		if _, err := Read(form(50_000_001), Both); err == nil || !strings.Contains(err.Error(), packetLimitError) {
			t.Errorf("%s: got %v, want %q", name, err, packetLimitError)
		}
	}
}

// A list as Python prints it is the longest way to write a trace on one line.
func TestLineReachesTheLengthOfTheLongestTrace(t *testing.T) {
	if testing.Short() {
		t.Skip("this reads a line of 150 MB")
	}
	list := io.MultiReader(strings.NewReader("["), repeated("0, ", 50_000_000-1), strings.NewReader("1]\n"))
	if err := lines.Each(list, maxLine, func(int, string) error { return nil }); err != nil {
		t.Error(err)
	}
}

func TestRateTraceReachesItsLimit(t *testing.T) {
	r := deliveryReader{times: make([]time.Duration, 10_000_000-1)}
	if err := r.readLine(1, "86400000"); err != nil {
		t.Error(err)
	}
	if err := r.readLine(2, "86400000"); err == nil || !strings.Contains(err.Error(), "limit of 10,000,000 lines") {
		t.Errorf("got %v", err)
	}
}

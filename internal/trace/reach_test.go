package trace

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/transform"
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
	if err := eachLine(list, func(int, string) error { return nil }); err != nil {
		t.Error(err)
	}
}

// Reading 4 GiB would take too long, so the count starts just short of it.
func TestTextReachesItsLimit(t *testing.T) {
	read := func(rest string) error {
		_, err := io.ReadAll(transform.NewReader(strings.NewReader(rest), &lineEnds{total: 4<<30 - 1}))
		return err
	}
	if err := read("0"); err != nil {
		t.Error(err)
	}
	if err := read("00"); err == nil || !strings.Contains(err.Error(), "limit of 4 GiB") {
		t.Errorf("got %v", err)
	}
}

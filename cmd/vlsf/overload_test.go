package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestTooHighARateIsReported(t *testing.T) {
	const warning, trip = "Warning: --rate is too high", "Warning: the circuit breaker tripped"
	for name, c := range map[string]struct {
		flags   string
		trips   int
		phrases []string
	}{
		"with the breaker": {"--messages 170", 1, []string{"and then slower", "The figures mix both paces"}},
		"without it":       {"--messages 80 --no-breaker", 0, []string{"--rate 20mbit --no-breaker"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			relay := serveRelay(t, serveReceiver(t, "").address, "--rate 5mbit --queue 50ms --delay 10ms")
			out := filepath.Join(t.TempDir(), "run.json")
			run := invoke("send --k 16 --symbol-size 1000 --rate 20mbit "+c.flags, relay.address, "--out", out)
			run.says(t, 0, append(c.phrases, "--rate 20 Mbit/s was too high")...)
			warnings, trips := strings.Count(run.stderr, warning), strings.Count(run.stderr, trip)
			if warnings != 1 || trips != c.trips || strings.Contains(run.stdout, "did not fill") {
				t.Errorf("got %+v", run)
			}
			seen := decode(t, read(t, out)).Link.Path.Overload
			if seen == nil || (seen.TrippedAt > 0) != (c.trips > 0) {
				t.Errorf("the result has the overload %+v", seen)
			}
		})
	}
}

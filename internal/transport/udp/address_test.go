package udp

import (
	"strings"
	"testing"
)

func TestParseTarget(t *testing.T) {
	for text, want := range map[string]string{
		"localhost":       "localhost:4747",
		"host:1":          "host:1",
		"::1":             "[::1]:4747",
		"[::1]":           "[::1]:4747",
		"[::1]:5":         "[::1]:5",
		":5":              "localhost:5",
		"fe80::1%1":       "[fe80::1%1]:4747",
		"[fe80::1%1]:5":   "[fe80::1%1]:5",
		"fe80::1":         "needs a zone",
		"[fe80::1]:5":     "needs a zone",
		"fe80::1%nowhere": "not an interface",
		"4747":            "without a host",
		"host:99999":      "up to 65535",
		"a:b:c":           "not an address",
		"host:0":          "cannot be sent to",
		"":                "cannot be sent to",
	} {
		a, err := ParseTarget(text, 4747)
		if err == nil && a.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v; want %q", text, a, err, want)
		}
	}
}

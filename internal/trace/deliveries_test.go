package trace

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func writeDeliveries(t testing.TB, content string) string {
	path := filepath.Join(t.TempDir(), "rate.txt")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestDeliveries(t *testing.T) {
	for content, want := range map[string]string{
		"0\n0\n3\n7":                            "[0s 0s 3ms 7ms]",
		"\ufeff# uplink\r\n 1\r\n\r\n\"2\"\r\n": "[1ms 2ms]",
		"":                                      "needs a time above 0",
		"0\n0\n":                                "needs a time above 0",
		"5\n4\n":                                "line 2: 4 is less than the line above",
		"1\n2.5\n":                              `line 2: "2.5" is not a whole number`,
		"1 12\n":                                "line 1:",
		"-1\n":                                  "line 1:",
		"1700000000000\n":                       "count from the start",
		"99999999999999999999999\n":             "count from the start",
	} {
		times, err := LoadDeliveries(writeDeliveries(t, content))
		if got := fmt.Sprint(times, err); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", content, got, want)
		}
	}
}

func FuzzDeliveries(f *testing.F) {
	f.Add("0\n0\n3\n7")
	f.Fuzz(func(t *testing.T, content string) {
		times, err := LoadDeliveries(writeDeliveries(t, content))
		if err == nil && (!slices.IsSorted(times) || times[0] < 0 || slices.Max(times) == 0) {
			t.Errorf("accepted %v", times)
		}
	})
}

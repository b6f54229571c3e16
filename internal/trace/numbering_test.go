package trace

import (
	"os"
	"testing"
)

func TestRecordingsAreNumberedAndNoneIsReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	reserved := func(path string) bool { return path == "losses-3.txt" }
	for _, want := range []string{"losses.txt", "losses-2.txt", "losses-4.txt"} {
		got := FreePath("losses.txt", reserved)
		if got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		if err := os.WriteFile(got, []byte("0\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

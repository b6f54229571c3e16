package trace

import (
	"os"
	"testing"
)

func TestRecordingsAreNumberedAndNoneIsReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, want := range []string{"losses.txt", "losses-2.txt", "losses-3.txt"} {
		got := FreePath("losses.txt")
		if got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		if err := os.WriteFile(got, []byte("0\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

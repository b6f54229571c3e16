//go:build linux || darwin

package safefile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The answer depends on the disk under TMPDIR, so the test first finds out what kind that is.
func TestDistinctFollowsTheDisk(t *testing.T) {
	dir, path := oldFile(t)
	_, err := os.Stat(filepath.Join(dir, strings.ToUpper(filepath.Base(path))))
	ignoresCase := err == nil
	for _, names := range [][2]string{{"Makefile", "makefile"}, {"É", "é"}} {
		err := Distinct(dir, []string{names[0], "other", names[1]})
		if errors.Is(err, errAlias) != ignoresCase || !ignoresCase && err != nil {
			t.Errorf("%q: %v", names, err)
		}
		if Same(filepath.Join(dir, names[0]), filepath.Join(dir, names[1])) != ignoresCase {
			t.Errorf("%q: Same disagrees with the disk", names)
		}
	}
	wantEntries(t, dir, "result")
}

// Every disk takes two equal names for one.
func TestDistinctNamesBothAliases(t *testing.T) {
	dir := t.TempDir()
	err := Distinct(dir, []string{"a", "b", "c", "b"})
	if !errors.Is(err, errAlias) || !strings.HasPrefix(err.Error(), `"b" and "b"`) {
		t.Errorf("got %v", err)
	}
	wantEntries(t, dir)
}

func TestNamesThatSomeDiskConfusesAreTriedOut(t *testing.T) {
	for _, other := range []string{"long NAME", "Long name.", "Long name ", "LONGNA~1", "Lon\u0261 name"} {
		if plainlyDistinct([]string{"Long name", other}) {
			t.Errorf("%q passed untried", other)
		}
	}
	if !plainlyDistinct([]string{"a.txt", "b.txt"}) {
		t.Error("ordinary names are tried out")
	}
}

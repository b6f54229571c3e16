//go:build unix

package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// argumentSlot stands among the flags for a command's arguments.
const argumentSlot = "argument"

// slots returns the places in which a command takes a file.
func slots(c *cobra.Command, how access) (names []string) {
	if how == input && c.Annotations[firstInputAnnotation] != "" {
		names = append(names, argumentSlot)
	}
	c.Flags().VisitAll(func(f *pflag.Flag) {
		if accessOf(f) == how {
			names = append(names, f.Name)
		}
	})
	return names
}

func fill(slot, path string) []string {
	if slot == argumentSlot {
		return []string{path}
	}
	return []string{"--" + slot, path}
}

func TestEveryFileFlagAndArgumentIsDeclared(t *testing.T) {
	for _, c := range new(app).root().Commands() {
		takesFiles := slices.ContainsFunc([]string{"FILE", "RESULT", "SHARD"}, func(word string) bool {
			return strings.Contains(c.Use, word)
		})
		if takesFiles != slices.Contains(slots(c, input), argumentSlot) {
			t.Errorf("%q: the arguments are not declared as they are used", c.Use)
		}
		c.Flags().VisitAll(func(f *pflag.Flag) {
			kind, _ := pflag.UnquoteUsage(f)
			noFile := slices.Contains([]string{"address", "name", "directory"}, kind)
			if f.Value.Type() == "string" && noFile == (accessOf(f) != "") {
				t.Errorf("%s --%s takes a %s, and its access is %q", c.Name(), f.Name, kind, accessOf(f))
			}
		})
	}
}

// spellings returns other ways to the file "data" in the current directory, which need not exist.
func spellings(t *testing.T) []string {
	t.Helper()
	absolute, err := filepath.Abs("data")
	must(t, err)
	must(t, os.MkdirAll("deep/down", 0o700))
	must(t, os.Symlink("deep/down", "shortcut"))
	must(t, os.Symlink("data", "symbolic"))
	paths := []string{"data", "./data", absolute, "symbolic", "shortcut/../../data"}
	if os.Link("data", "hard") == nil {
		paths = append(paths, "hard")
	}
	return paths
}

// pathCases holds what each command needs in order to get as far as its outputs.
type pathCases struct {
	lines    map[string]string // by command
	contents map[string]string // by flag, or for an argument by command
}

func newPathCases(t *testing.T) pathCases {
	const losses = "0\n1\n0\n0\n"
	silent := silentAddress(t)
	sweep := invoke("sweep --k 1,2 --by theory --json").stdout
	return pathCases{
		lines: map[string]string{
			"send":    "--timeout 10ms " + silent,
			"receive": "--once --listen 127.0.0.1:0",
			"relay":   "--listen 127.0.0.1:0 --to " + silent,
			"sweep":   "--k 1 --timeout 10ms --to " + silent,
		},
		contents: map[string]string{
			"trace": losses, "back-trace": losses, "token-file": testToken,
			"rate-trace": "1\n", "back-rate-trace": "1\n", "scenario": "1s --loss 1%\n",
			"send": "text", "merge": sweep, "report": sweep,
		},
	}
}

func TestNoOutputReplacesAnInput(t *testing.T) {
	cases := newPathCases(t)
	for _, c := range new(app).root().Commands() {
		for _, in := range slots(c, input) {
			t.Run(c.Name()+" "+in, func(t *testing.T) {
				t.Chdir(t.TempDir())
				content := cases.contents[strings.Replace(in, argumentSlot, c.Name(), 1)]
				must(t, os.WriteFile("data", []byte(content), 0o600))
				paths := spellings(t)
				for _, out := range slots(c, output) {
					for _, path := range paths {
						more := slices.Concat(fill(in, "data"), fill(out, path))
						invoke(c.Name()+" "+cases.lines[c.Name()], more...).says(t, 2, "would replace an input")
					}
				}
				if read(t, "data") != content {
					t.Error("the input has changed")
				}
			})
		}
	}
}

func TestNoTwoOutputsShareAFile(t *testing.T) {
	cases := newPathCases(t)
	for _, c := range new(app).root().Commands() {
		t.Run(c.Name(), func(t *testing.T) {
			t.Chdir(t.TempDir())
			line := c.Name() + " " + cases.lines[c.Name()]
			if slices.Contains(slots(c, input), argumentSlot) {
				line += " " + write(t, "input", cases.contents[c.Name()])
			}
			paths, outputs := spellings(t), slots(c, output)
			for i, first := range outputs {
				for _, second := range outputs[:i] {
					for _, path := range paths {
						invoke(line, slices.Concat(fill(first, "data"), fill(second, path))...).says(t, 2, "same place")
					}
				}
			}
			if _, err := os.Stat("data"); err == nil {
				t.Error("an output was written")
			}
		})
	}
}

func TestOutputsMayShareWhatHoldsNoData(t *testing.T) {
	invoke("simulate --messages 10 --out /dev/null --report /dev/null").says(t, 0)
}

func TestNoOutputReplacesAStandardStream(t *testing.T) {
	for script, want := range map[string]string{
		`"$0" theory --out data >> data`:                              "standard output",
		`"$0" theory --out /dev/stdout >> data`:                       "standard output",
		`"$0" trace - --save data < data`:                             "standard input",
		`"$0" send ` + silentAddress(t) + ` - --report ./data < data`: "standard input",
	} {
		t.Chdir(t.TempDir())
		must(t, os.WriteFile("data", []byte("0\n1\n"), 0o600))
		startScript(t, script).wait(t).says(t, 2, want)
		if got := read(t, "data"); got != "0\n1\n" {
			t.Errorf("%s left %q", script, got)
		}
	}
}

func TestFiguresRefuseLinkedOutputs(t *testing.T) {
	dir := t.TempDir()
	must(t, os.Symlink("1-backoff.csv", filepath.Join(dir, "5-designed.svg")))
	invoke("figures --out", dir).says(t, 2, "same place")
}

func TestSendersCannotTakeTheReceiversOwnFiles(t *testing.T) {
	token := write(t, "token", testToken)
	dir := filepath.Dir(token)
	out := filepath.Join(dir, "run.json")
	receiver := serveReceiver(t, "--once --overwrite", "--dir", dir, "--token-file", token, "--out", out)
	invoke("send", receiver.address, write(t, "run.json", "mine")).says(t, 1, "a file of its own")

	receiver = serveReceiver(t, "--overwrite", "--dir", dir, "--token-file", token)
	invoke("send", receiver.address, write(t, "token", "mine")).says(t, 1, "a file of its own")
	invoke("send", receiver.address, write(t, "other", "mine")).says(t, 0)
	if read(t, token) != testToken {
		t.Error("the token was replaced")
	}
}

func TestOutputMayLieInTheNewDirectory(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	out := filepath.Join(dir, "run.json")
	receiver := serveReceiver(t, "--once", "--dir", dir, "--out", out)
	invoke("send", receiver.address, write(t, "a", "text")).says(t, 0)
	receiver.wait().says(t, 0)
	if d := decode(t, read(t, out)); len(d.Transfer.Files) != 1 {
		t.Errorf("got %+v", d.Transfer)
	}
}

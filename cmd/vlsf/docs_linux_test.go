package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// The manual marks a block as sh if it runs on one host as it stands, and as bash or console if not.
func TestDocumentedCommandsRun(t *testing.T) {
	if testing.Short() {
		t.Skip("this runs the whole manual")
	}
	pages, _ := filepath.Glob("../../docs/*.md")
	self, _ := os.Executable()
	bin, blocks := t.TempDir(), 0
	if err := os.Symlink(self, filepath.Join(bin, "vlsf")); err != nil {
		t.Fatal(err)
	}
	for _, page := range append(pages, "../../README.md") {
		for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
			script := strings.ReplaceAll(block[1], "go run ./cmd/vlsf", "vlsf")
			script = regexp.MustCompile(`(?m)^go .*`).ReplaceAllString(script, "")
			if _, err := exec.LookPath("parallel"); err != nil && strings.Contains(script, "parallel ") {
				continue
			}
			shell := exec.Command("bash", "-e", "-c", "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n"+script)
			shell.Dir, shell.Env = t.TempDir(), append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
			if out, err := shell.CombinedOutput(); err != nil {
				t.Errorf("%s: %v\n%s\n%s", page, err, script, out)
			}
			blocks++
		}
	}
	if blocks < 8 {
		t.Errorf("only %d blocks were found", blocks)
	}
}

func TestDocumentedLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, page := range append(pages, "../../README.md") {
		for _, link := range regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`).FindAllStringSubmatch(read(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

package main

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/proto"
)

var (
	// The manual marks a block as sh if it runs on one host as it stands, and as bash or console if not.
	runnableBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	goCommand     = regexp.MustCompile(`(?m)^go .*`)
	relativeLink  = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading       = regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation   = regexp.MustCompile(`[^\pL\pN -]`)

	loopbackAddress  = regexp.MustCompile(`(localhost|127\.0\.0\.1)(:\d+)?`)
	serverCommand    = regexp.MustCompile(`vlsf (receive|relay)\b.*`)
	listensOnOwnPort = regexp.MustCompile(`--listen ` + loopbackAddress.String())
)

func manualPages(t *testing.T) []string {
	pages, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	guides, _ := filepath.Glob("../../docs/how-to/*.md")
	return slices.Concat(pages, guides, []string{"../../README.md"})
}

// withFreePorts puts a free port in the place of each one on loopback, the default one included.
func withFreePorts(t *testing.T, script string) string {
	for _, command := range serverCommand.FindAllString(script, -1) {
		if !listensOnOwnPort.MatchString(command) {
			t.Fatalf("%q would take a fixed port: give it --listen with a loopback address", command)
		}
	}
	substitutes := map[string]string{}
	return loopbackAddress.ReplaceAllStringFunc(script, func(address string) string {
		host, port, _ := strings.Cut(address, ":")
		port = cmp.Or(port, strconv.Itoa(proto.DefaultPort))
		if substitutes[port] == "" {
			substitutes[port] = freePort(t)
		}
		return host + ":" + substitutes[port]
	})
}

// runBlock runs a block of the manual in an empty directory, with bin first in its PATH.
func runBlock(t *testing.T, bin, block string) {
	script := strings.ReplaceAll(block, "go run ./cmd/vlsf", "vlsf")
	script = goCommand.ReplaceAllString(script, "")
	script = withFreePorts(t, script)

	const endOwnJobs = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n"
	shell := exec.Command("bash", "-e", "-c", endOwnJobs+script)
	shell.Dir = t.TempDir()
	shell.Env = append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"))
	if out, err := shell.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s\n%s", err, script, out)
	}
}

func TestDocumentedCommandsRun(t *testing.T) {
	if testing.Short() {
		t.Skip("this runs the whole manual")
	}
	bin := t.TempDir()
	if err := os.Symlink(program(t), filepath.Join(bin, "vlsf")); err != nil {
		t.Fatal(err)
	}
	_, err := exec.LookPath("parallel")
	hasParallel := err == nil

	blocks := 0
	for _, page := range manualPages(t) {
		for _, match := range runnableBlock.FindAllStringSubmatch(read(t, page), -1) {
			block := match[1]
			blocks++
			t.Run(filepath.Base(page), func(t *testing.T) {
				if !hasParallel && strings.Contains(block, "parallel ") {
					t.Skip("GNU parallel is not installed")
				}
				runBlock(t, bin, block)
			})
		}
	}
	if blocks < 8 {
		t.Errorf("only %d blocks were found", blocks)
	}
}

func anchorsIn(page string) (anchors []string) {
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

func TestDocumentedLinksLeadSomewhere(t *testing.T) {
	for _, page := range manualPages(t) {
		for _, link := range relativeLink.FindAllStringSubmatch(read(t, page), -1) {
			target, anchor := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page))), link[2]
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchorsIn(read(t, target)), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, target, anchor)
			}
		}
	}
}

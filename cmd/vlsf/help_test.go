package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// The start of a line of the help that lists a command, or a flag.
var (
	listedCommand = regexp.MustCompile(`^  ([a-z]+)  `)
	listedFlag    = regexp.MustCompile(`^  (?:-\w, |    )--([a-z-]+)`)
)

// listed returns the names that a help has under each heading.
func listed(help string, entry *regexp.Regexp) map[string][]string {
	names := map[string][]string{}
	var heading string
	for _, line := range strings.Split(help, "\n") {
		match := entry.FindStringSubmatch(line)
		switch {
		case line == "":
			heading = ""
		case heading == "" && strings.HasSuffix(line, ":"):
			heading = strings.TrimSuffix(line, ":")
		case heading != "" && match != nil:
			names[heading] = append(names[heading], match[1])
		}
	}
	return names
}

func TestHelpListsCommandsInGroups(t *testing.T) {
	got := listed(invoke("--help").stdout, listedCommand)
	for heading, want := range map[string][]string{
		"Measure, or send files":             {"demo", "send", "receive"},
		"Compute without a network":          {"theory", "simulate", "design"},
		"Run many points, and draw results":  {"sweep", "merge", "report", "figures"},
		"Make a lossy link, or describe one": {"relay", "trace"},
		"Additional Commands":                {"health", "version", "help", "completion"},
	} {
		if !slices.Equal(got[heading], want) {
			t.Errorf("%q lists %v, want %v", heading, got[heading], want)
		}
	}
}

func TestHelpListsEveryFlagUnderAHeading(t *testing.T) {
	root := new(app).root()
	checkFlagHelp(t, root, invoke("--help"), "help", "version")
	for _, c := range root.Commands() {
		checkFlagHelp(t, c, invoke(c.Name(), "--help"), "help")
	}
}

// checkFlagHelp is told the flags that cobra adds, which alone belong under "Help:".
func checkFlagHelp(t *testing.T, c *cobra.Command, help outcome, cobras ...string) {
	t.Helper()
	help.says(t, 0)
	if strings.Contains(help.stdout, "[=true|false]") {
		t.Errorf("%s: the help has [=true|false]", c.Name())
	}
	groups := listed(help.stdout, listedFlag)
	if !slices.Equal(groups["Help"], cobras) {
		t.Errorf("%s: Help lists %v, want %v", c.Name(), groups["Help"], cobras)
	}
	if groups["Flags"] != nil {
		t.Errorf("%s: %v are in no group", c.Name(), groups["Flags"])
	}
	var shown []string
	for _, names := range groups {
		shown = append(shown, names...)
	}
	c.Flags().VisitAll(func(f *pflag.Flag) {
		if isShown := slices.Contains(shown, f.Name); isShown == f.Hidden {
			t.Errorf("%s --%s: hidden is %v, but listed is %v", c.Name(), f.Name, f.Hidden, isShown)
		}
	})
}

func TestEveryCommandHasExamples(t *testing.T) {
	for _, c := range new(app).root().Commands() {
		if !strings.Contains(c.Example, "vlsf "+c.Name()) {
			t.Errorf("%s has no example", c.Name())
		}
	}
}

func TestChoicesAreCompleted(t *testing.T) {
	invoke("__complete demo --transport", "").says(t, 0, "udp quic")
}

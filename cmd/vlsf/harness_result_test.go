package main

import (
	"maps"
	"regexp"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
)

// sumOfTau is the number of symbols that a histogram stands for.
func sumOfTau(m *result.Measured) (sum uint64) {
	for tau, count := range m.Histogram {
		sum += uint64(tau) * count
	}
	return sum
}

func sameHistogram(a, b *result.Document) bool {
	return maps.Equal(a.Measured.Histogram, b.Measured.Histogram)
}

func paramsOf(t *testing.T, d *result.Document) experiment.Params {
	t.Helper()
	params, err := experiment.ParamsOf(d)
	if err != nil {
		t.Fatal(err)
	}
	return params
}

// shellWord is a word of a Repeat command, which has single quotes around any with a space.
var shellWord = regexp.MustCompile(`'[^']*'|\S+`)

// argumentsOf returns what a shell would pass to vlsf for a command.
func argumentsOf(t *testing.T, command string) (args []string) {
	t.Helper()
	line, found := strings.CutPrefix(command, "vlsf ")
	if !found {
		t.Fatalf("%q is not a vlsf command", command)
	}
	for _, word := range shellWord.FindAllString(line, -1) {
		args = append(args, strings.Trim(word, "'"))
	}
	return args
}

// repeated runs the command that repeats a document.
func repeated(t *testing.T, d *result.Document) *result.Document {
	t.Helper()
	return document(t, "", argumentsOf(t, experiment.Command(d))...)
}

// printedRepeat returns the arguments of the Repeat command that ends a summary.
func (o outcome) printedRepeat(t *testing.T) []string {
	t.Helper()
	_, command, found := strings.Cut(o.stdout, "Repeat    ")
	if !found {
		t.Fatalf("no Repeat command in %+v", o)
	}
	return argumentsOf(t, command)
}

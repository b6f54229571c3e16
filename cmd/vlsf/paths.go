package main

import (
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/st-rlfc/vlsf/internal/safefile"
)

const (
	// accessAnnotation marks a flag whose value is a file, with "input" or "output".
	accessAnnotation = "access"
	// firstInputAnnotation holds the index of a command's first argument that is a file to read.
	firstInputAnnotation = "first input"
	// standardStream is the path that stands for standard input or output, where a command says so.
	standardStream = "-"
)

// streamedOutputs are the flags that take standardStream.
var streamedOutputs = []string{"csv", "per-message"}

type access string

const (
	input  access = "input"
	output access = "output"
)

// addInput adds a flag that names a file to read.
func (g flagGroup) addInput(name string, target *string, usage string) {
	g.addPath(input, name, target, usage)
}

// addOutput adds a flag that names a file to write.
func (g flagGroup) addOutput(name string, target *string, usage string) {
	g.addPath(output, name, target, usage)
}

func (g flagGroup) addPath(how access, name string, target *string, usage string) {
	g.addText(name, target, usage)
	g.command.Flags().Lookup(name).Annotations[accessAnnotation] = []string{string(how)}
}

// fileUse is a file that a command reads or writes.
type fileUse struct {
	access access
	label  string      // as the user knows it, such as "--out run.json"
	path   string      // empty for a standard stream
	stream fs.FileInfo // what a standard stream is connected to
}

// isAt reports whether writing to a path would replace the file.
func (f fileUse) isAt(path string) bool {
	if f.path != "" {
		return safefile.Same(f.path, path)
	}
	there, _ := os.Stat(path)
	return os.SameFile(f.stream, there) && safefile.HoldsData(there)
}

// fileUses is everything that a command reads and writes.
type fileUses []fileUse

// at returns the first that a path leads to.
func (uses fileUses) at(path string) (fileUse, bool) {
	for _, f := range uses {
		if f.isAt(path) {
			return f, true
		}
	}
	return fileUse{}, false
}

func (uses *fileUses) addStream(how access, label string, stream *os.File) {
	info, _ := stream.Stat()
	*uses = append(*uses, fileUse{access: how, label: label, stream: info})
}

// addOutput refuses an output that would replace any of the others, or could not be written after the work.
func (uses *fileUses) addOutput(label, path string) error {
	other, taken := uses.at(path)
	switch {
	case taken && other.access == input:
		return fmt.Errorf("%s would replace an input, %s: name another file", label, other.label)
	case taken:
		return fmt.Errorf("%s and %s go to the same place: give each a file of its own", other.label, label)
	}
	*uses = append(*uses, fileUse{access: output, label: label, path: path})
	return safefile.Check(path)
}

// readsArguments declares that a command's arguments are files to read, from the one with an index on.
func readsArguments(c *cobra.Command, first int) {
	c.Annotations = map[string]string{firstInputAnnotation: strconv.Itoa(first)}
}

func inputArguments(c *cobra.Command) []string {
	arguments := c.Flags().Args()
	first, err := strconv.Atoi(c.Annotations[firstInputAnnotation])
	if err != nil {
		return nil
	}
	return arguments[min(first, len(arguments)):]
}

// claimFiles gathers the command's inputs and outputs in a.files, and fails if an
// output is unsafe. It is told of the outputs that no flag names.
func (a *app) claimFiles(moreOutputs []string) error {
	c := a.command
	a.files = slices.Clone(a.outputStreams)
	for _, path := range inputArguments(c) {
		a.files = append(a.files, fileUse{access: input, label: path, path: path})
		if stdin, ok := a.stdin.(*os.File); ok && path == standardStream {
			a.files.addStream(input, "standard input", stdin)
		}
	}
	for _, path := range a.moreInputs {
		a.files = append(a.files, fileUse{access: input, label: path, path: path})
	}
	for _, f := range pathFlags(c, input) {
		a.files = append(a.files, fileUse{access: input, label: labelOf(f), path: f.Value.String()})
	}
	for _, f := range pathFlags(c, output) {
		if slices.Contains(streamedOutputs, f.Name) && f.Value.String() == standardStream {
			continue
		}
		if err := a.files.addOutput(labelOf(f), f.Value.String()); err != nil {
			return err
		}
	}
	for _, path := range moreOutputs {
		if err := a.files.addOutput(path, path); err != nil {
			return err
		}
	}
	return nil
}

// pathFlags returns the flags that name a file.
func pathFlags(c *cobra.Command, how access) (flags []*pflag.Flag) {
	c.Flags().VisitAll(func(f *pflag.Flag) {
		if accessOf(f) == how && f.Value.String() != "" {
			flags = append(flags, f)
		}
	})
	return flags
}

func accessOf(f *pflag.Flag) access {
	if words := f.Annotations[accessAnnotation]; words != nil {
		return access(words[0])
	}
	return ""
}

func labelOf(f *pflag.Flag) string { return "--" + f.Name + " " + f.Value.String() }

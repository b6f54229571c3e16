package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	// groupAnnotation holds the heading under which a flag is listed.
	groupAnnotation = "group"
	// helpWidth is the column at which the flags' descriptions fold.
	helpWidth = 100
)

func init() {
	cobra.EnableCommandSorting = false
	cobra.AddTemplateFunc("flagGroups", flagGroups)
}

// addCommands lists commands under a heading.
func addCommands(root *cobra.Command, heading string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: heading, Title: heading + ":"})
	for _, c := range commands {
		c.GroupID = heading
		root.AddCommand(c)
	}
}

// showFlagsInGroups replaces the list of flags in the help of every command.
func showFlagsInGroups(root *cobra.Command) {
	const list = "Flags:\n{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}"
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), list, "{{flagGroups .}}", 1))
}

// flagGroups lists a command's flags under their headings, in the order in which they were added.
func flagGroups(c *cobra.Command) string {
	var headings []string
	sets := map[string]*pflag.FlagSet{}
	c.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		heading := headingOf(f)
		if !slices.Contains(headings, heading) {
			headings = append(headings, heading)
			sets[heading] = &pflag.FlagSet{}
		}
		sets[heading].AddFlag(f)
	})
	var groups []string
	for _, heading := range headings {
		groups = append(groups, heading+":\n"+flagUsages(sets[heading]))
	}
	return strings.TrimSpace(strings.Join(groups, "\n"))
}

// headingOf also places the flags that cobra adds by itself.
func headingOf(f *pflag.Flag) string {
	switch group := f.Annotations[groupAnnotation]; {
	case group != nil:
		return group[0]
	case f.Name == "help" || f.Name == "version":
		return "Help"
	}
	return "Flags"
}

// flagUsages blanks the "[=true|false]" that pflag prints after every switch.
func flagUsages(set *pflag.FlagSet) string {
	const suffix = "[=true|false]"
	return strings.ReplaceAll(set.FlagUsagesWrapped(helpWidth), suffix, strings.Repeat(" ", len(suffix)))
}

// suggestFlag adds the nearest flags to the error for an unknown one.
func suggestFlag(c *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	typed := unknown.GetSpecifiedName()
	if short := unknown.GetSpecifiedShortnames(); short != "" {
		typed, _, _ = strings.Cut(short, "=")
	}
	if c.Flags().Lookup(typed) != nil {
		return fmt.Errorf("%w: write --%s", err, typed)
	}
	// Cobra suggests commands only, so each flag poses as one.
	names := &cobra.Command{SuggestionsMinimumDistance: 2}
	c.Flags().VisitAll(func(f *pflag.Flag) {
		if len(f.Name) > 1 {
			names.AddCommand(&cobra.Command{Use: f.Name, Hidden: f.Hidden, Run: func(*cobra.Command, []string) {}})
		}
	})
	if near := names.SuggestionsFor(typed); len(near) > 0 {
		return fmt.Errorf("%w: did you mean --%s?", err, strings.Join(near, " or --"))
	}
	return err
}

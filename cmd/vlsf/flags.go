package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagGroup adds flags to a command, under one heading of its help.
type flagGroup struct {
	command *cobra.Command
	heading string
	hidden  bool
}

func group(c *cobra.Command, heading string) flagGroup {
	c.Flags().SortFlags = false
	return flagGroup{command: c, heading: heading}
}

// flagValue is a value that knows the words a shell may complete it to.
type flagValue interface {
	pflag.Value
	completions() []string
}

// add adds a flag that takes a value. As in pflag, a word in backquotes names that value.
func (g flagGroup) add(name string, v flagValue, usage string) {
	g.command.Flags().Var(v, name, usage)
	g.list(name)
	complete := cobra.FixedCompletions(v.completions(), cobra.ShellCompDirectiveNoFileComp)
	_ = g.command.RegisterFlagCompletionFunc(name, complete) // The flag exists, and is new.
}

// addText adds a flag that takes any text. One that names a file takes addInput or addOutput instead.
func (g flagGroup) addText(name string, target *string, usage string) {
	g.command.Flags().StringVar(target, name, *target, usage)
	g.list(name)
}

func (g flagGroup) addSwitch(name string, target *bool, usage string) {
	g.command.Flags().BoolVar(target, name, false, usage)
	g.list(name)
}

// addSwitchFunc adds a switch that passes "true", or the text after an equals sign, to a function.
func (g flagGroup) addSwitchFunc(name string, set func(string) error, usage string) {
	g.command.Flags().BoolFunc(name, usage, set)
	g.list(name)
}

func (g flagGroup) list(name string) {
	f := g.command.Flags().Lookup(name)
	f.Annotations = map[string][]string{groupAnnotation: {g.heading}}
	f.Hidden = g.hidden
}

// value is a flag's value that a function reads into a target.
type value[T any] struct {
	target  *T
	parse   func(string) (T, error)
	kind    string // names the value in the help
	text    string
	choices []string
}

func parsed[T any](target *T, kind string, parse func(string) (T, error)) *value[T] {
	return &value[T]{target: target, kind: kind, parse: parse}
}

// choice is a value that is one of some words.
func choice[T comparable](target *T, choices ...T) *value[T] {
	words := wordsFor(choices)
	return &value[T]{target: target, kind: strings.Join(words, "|"), parse: oneOf(choices...), choices: words}
}

// byDefault sets the value, as a user would type it.
func (v *value[T]) byDefault(text string) *value[T] {
	if err := v.Set(text); err != nil {
		panic(err)
	}
	return v
}

// libraryDefault shows in the help what the library takes for the zero value.
func (v *value[T]) libraryDefault(text string) *value[T] {
	v.text = text
	return v
}

func (v *value[T]) Type() string          { return v.kind }
func (v *value[T]) String() string        { return v.text }
func (v *value[T]) completions() []string { return v.choices }

func (v *value[T]) Set(text string) (err error) {
	v.text = text
	*v.target, err = v.parse(text)
	return err
}

// funcValue is a flag's value that is passed to a function.
type funcValue struct {
	kind string
	set  func(string) error
}

func (v *funcValue) Type() string          { return v.kind }
func (v *funcValue) String() string        { return "" }
func (v *funcValue) completions() []string { return nil }
func (v *funcValue) Set(text string) error { return v.set(text) }

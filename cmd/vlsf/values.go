package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/units"
)

// value is a flag that is read by a function.
type value[T any] struct {
	target     *T
	parse      func(string) (T, error)
	kind, text string
}

func (v *value[T]) Type() string   { return v.kind }
func (v *value[T]) String() string { return v.text }

func (v *value[T]) Set(text string) (err error) {
	v.text = text
	*v.target, err = v.parse(text)
	return err
}

// addFlag adds a flag whose default is initial, as a user would type it, or the zero value.
func addFlag[T any](c *cobra.Command, target *T, parse func(string) (T, error), name, kind, initial, usage string) {
	v := &value[T]{target: target, parse: parse, kind: kind}
	if initial != "" {
		if err := v.Set(initial); err != nil {
			panic(err)
		}
	}
	c.Flags().Var(v, name, usage)
	if kind != "file" {
		complete(c, name)
	}
}

func complete(c *cobra.Command, flag string, choices ...string) {
	_ = c.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// addChoice adds a flag that takes one of some words, the first by default.
func addChoice(c *cobra.Command, target *string, name, usage string, choices ...string) {
	*target = choices[0]
	c.Flags().Var(&value[string]{target, oneOf(choices), strings.Join(choices, "|"), choices[0]}, name, usage)
	complete(c, name, choices...)
}

func oneOf(choices []string) func(string) (string, error) {
	return func(s string) (string, error) {
		if s = strings.ToLower(strings.TrimSpace(s)); !slices.Contains(choices, s) {
			return "", fmt.Errorf("write one of %s", strings.Join(choices, ", "))
		}
		return s, nil
	}
}

func integer[T int | uint64](least, most int64, example string) func(string) (T, error) {
	return func(s string) (T, error) {
		n, err := units.Integer(s, least, most, example)
		return T(n), err
	}
}

func duration(least, most time.Duration) func(string) (time.Duration, error) {
	return func(s string) (time.Duration, error) { return units.Duration(s, least, most) }
}

func parseSeed(s string) (*uint64, error) {
	seed, err := strconv.ParseUint(strings.TrimSpace(s), 10, 64)
	if err != nil {
		return nil, errors.New("a seed is a whole number from 0 to 2^64−1: write for instance 42")
	}
	return &seed, nil
}

// belowOne reads a probability that must leave some chance.
func belowOne(s string) (float64, error) {
	p, err := units.Probability(s)
	if p == 1 {
		return 0, errors.New("at 100% no message could end: write for instance 0.1 or 10%")
	}
	return p, err
}

func pointer[T any](parse func(string) (T, error)) func(string) (*T, error) {
	return func(s string) (*T, error) {
		v, err := parse(s)
		return &v, err
	}
}

func parseDelta(s string) (float64, error) {
	p, err := units.Probability(s)
	if err == nil && (p == 0 || p == 1) {
		err = errors.New("finitely many decoding times need a target above 0 and below 1: write for instance 1e-3")
	}
	return p, err
}

// parseM returns 0 for infinitely many decoding times.
func parseM(s string) (int, error) {
	if slices.Contains([]string{"inf", "infinity", "∞"}, strings.ToLower(strings.TrimSpace(s))) {
		return 0, nil
	}
	return integer[int](1, erasure.MaxTimes, "8, or inf")(s)
}

func parseTimes(s string) ([]int, error) {
	times, err := units.Ranges(s, integer[int](1, erasure.MaxTime, "16,21,28,43"), erasure.MaxTimes)
	if err != nil {
		return nil, err
	}
	return times, erasure.Schedule{Times: times}.Validate()
}

// suggestFlag adds the nearest flags to the error for an unknown one.
func suggestFlag(c *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	names := &cobra.Command{SuggestionsMinimumDistance: 2}
	typed := unknown.GetSpecifiedName()
	if short := unknown.GetSpecifiedShortnames(); short != "" {
		typed, _, _ = strings.Cut(short, "=")
	}
	if c.Flags().Lookup(typed) != nil {
		return fmt.Errorf("%w: write --%s", err, typed)
	}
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

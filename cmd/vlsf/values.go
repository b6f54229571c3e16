package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/units"
)

func wordsFor[T comparable](choices []T) []string {
	words := make([]string, len(choices))
	for i, c := range choices {
		words[i] = fmt.Sprint(c)
	}
	return words
}

func oneOf[T comparable](choices ...T) func(string) (T, error) {
	words := wordsFor(choices)
	return func(s string) (none T, err error) {
		i := slices.Index(words, strings.ToLower(strings.TrimSpace(s)))
		if i < 0 {
			return none, fmt.Errorf("write one of %s", strings.Join(words, ", "))
		}
		return choices[i], nil
	}
}

// anyOf reads a list of choices with commas between them.
func anyOf[T comparable](choices ...T) func(string) ([]T, error) {
	return func(s string) (list []T, err error) {
		for word := range strings.SplitSeq(s, ",") {
			item, err := oneOf(choices...)(word)
			if err != nil {
				return nil, err
			}
			list = append(list, item)
		}
		return list, nil
	}
}

// integer reads a whole number from least to most. The example is shown in errors.
func integer[T int | uint64](least, most int64, example string) func(string) (T, error) {
	return func(s string) (T, error) {
		n, err := units.Integer(s, least, most, example)
		return T(n), err
	}
}

func duration(least, most time.Duration) func(string) (time.Duration, error) {
	return func(s string) (time.Duration, error) { return units.Duration(s, least, most) }
}

// ranges reads the list of a sweep.
func ranges[T int | float64](parse func(string) (T, error)) func(string) ([]T, error) {
	return func(s string) ([]T, error) { return units.Ranges(s, parse, experiment.MaxPoints) }
}

// optional reads into a pointer, which stays nil without the flag.
func optional[T uint64 | float64](parse func(string) (T, error)) func(string) (*T, error) {
	return func(s string) (*T, error) {
		v, err := parse(s)
		return &v, err
	}
}

func parseSeed(s string) (uint64, error) {
	seed, err := strconv.ParseUint(strings.TrimSpace(s), 10, 64)
	if err != nil {
		return 0, errors.New("a seed is a whole number from 0 to 2^64−1: write for instance 42")
	}
	return seed, nil
}

// belowOne reads a probability that must leave some chance.
func belowOne(s string) (float64, error) {
	p, err := units.Probability(s)
	if p == 1 {
		return 0, errors.New("at 100% no message could end: write for instance 0.1 or 10%")
	}
	return p, err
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

func parseRate(s string) (experiment.BitRate, error) {
	rate, err := units.Rate(s)
	return experiment.BitRate(rate), err
}

// parseBurstOrNone returns 0 for independent losses.
func parseBurstOrNone(s string) (float64, error) {
	if strings.EqualFold(strings.TrimSpace(s), "none") {
		return 0, nil
	}
	return units.Burst(s)
}

func parseShard(s string) (*experiment.Shard, error) {
	part, whole, _ := strings.Cut(s, "/")
	n, wholeErr := units.Integer(whole, 1, experiment.MaxPoints, "")
	i, partErr := units.Integer(part, 1, n, "")
	if wholeErr != nil || partErr != nil {
		return nil, errors.New("shards count from 1/n to n/n: write for instance 2/8")
	}
	return &experiment.Shard{int(i), int(n)}, nil
}

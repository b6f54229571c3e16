package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"strconv"
	"testing"
)

// fields maps the path of each plain value in a JSON document, such as
// ".points.0.config.k", to its text.
type fields map[string]string

func parse(t *testing.T, document []byte) fields {
	t.Helper()
	if !json.Valid(document) {
		t.Fatalf("not one JSON document: %s", document)
	}
	f := fields{}
	f.add("", bytes.TrimSpace(document))
	return f
}

func (f fields) add(path string, value json.RawMessage) {
	var (
		members map[string]json.RawMessage
		items   []json.RawMessage
	)
	switch {
	case value[0] == '{' && json.Unmarshal(value, &members) == nil:
		for name, member := range members {
			f.add(path+"."+name, member)
		}
	case value[0] == '[' && json.Unmarshal(value, &items) == nil:
		for i, item := range items {
			f.add(fmt.Sprint(path, ".", i), item)
		}
	default:
		f[path] = string(value)
	}
}

// only returns the fields whose path matches a pattern.
func (f fields) only(pattern string) fields {
	expression := regexp.MustCompile(pattern)
	matching := fields{}
	for path, value := range f {
		if expression.MatchString(path) {
			matching[path] = value
		}
	}
	return matching
}

// without returns the other fields.
func (f fields) without(pattern string) fields {
	expression := regexp.MustCompile(pattern)
	rest := maps.Clone(f)
	maps.DeleteFunc(rest, func(path, _ string) bool { return expression.MatchString(path) })
	return rest
}

var (
	// freeValues are fields that must stay, but whose value is a time, a port or a sentence.
	freeValues = regexp.MustCompile(`\.(seconds|round_trip_seconds|goodput|address|version|error|impairments)$`)
	// notes come and go with the wording.
	notes = regexp.MustCompile(`\.notes\.\d+$`)
)

// keepsValues fails unless got has every field of the release's, with its value.
func (f fields) keepsValues(t *testing.T, what string, got fields) {
	t.Helper()
	if len(f) == 0 {
		t.Fatalf("%s: the release gave nothing to compare", what)
	}
	for path, want := range f {
		value, present := got[path]
		switch {
		case notes.MatchString(path):
		case !present:
			t.Errorf("%s: %s is gone", what, path)
		case !freeValues.MatchString(path) && !sameValue(value, want):
			t.Errorf("%s: %s is %s, and was %s", what, path, value, want)
		}
	}
}

// timedPaths matches the figures of a run on a network that depend on timing or on the pace.
const timedPaths = `\.(link\.path|measured\.timeline|(measured|theory)\.latency)\.`

// untimed returns the fields whose values follow from the seed.
func (f fields) untimed() fields {
	if onNetwork := len(f.only(`\.link\.`)) > 0; onNetwork {
		return f.without(timedPaths)
	}
	return f
}

// keepsNames is keepsValues for a document whose figures depend on timing.
func (f fields) keepsNames(t *testing.T, what string, got fields) {
	t.Helper()
	f.names().keepsValues(t, what, got.names())
}

// names returns the paths without their values, and with * for each number.
func (f fields) names() fields {
	number := regexp.MustCompile(`\.\d+`)
	names := fields{}
	for path := range f {
		if !notes.MatchString(path) {
			names[number.ReplaceAllString(path, ".*")] = ""
		}
	}
	return names
}

// sameValue lets a fraction differ in its last digits, as a sum does in another order.
func sameValue(a, b string) bool {
	const tolerance = 1e-9
	if _, err := strconv.ParseUint(b, 10, 64); err == nil || a == b {
		return a == b
	}
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	return errX == nil && errY == nil && math.Abs(x-y) <= tolerance*math.Abs(y)
}

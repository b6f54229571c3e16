package experiment

import (
	"reflect"
	"slices"
	"strings"
)

// scope is how much of Params an experiment uses. Each includes those before it.
type scope int

const (
	modelScope   scope = iota // the code, the channel and the decoding times
	runScope                  // messages are drawn
	networkScope              // they are sent
)

// tagged is a struct whose fields have param tags.
type tagged interface {
	Params | Sweep
	timed() bool
}

// parameter is one tagged field, through which it can be read and set.
type parameter struct {
	field  string // in Go
	name   string // in a document
	scope  scope
	always bool
	value  reflect.Value
}

// parametersOf lists the tagged fields in their order. A sweep's lists hide the single values of the same name.
func parametersOf[T tagged](owner *T) []parameter {
	var all []parameter
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		tag, ok := field.Tag.Lookup("param")
		if !ok {
			continue
		}
		words := strings.Split(tag, ",")
		p := parameter{
			field:  field.Name,
			name:   words[0],
			always: slices.Contains(words, "always"),
			value:  reflect.ValueOf(owner).Elem().FieldByIndex(field.Index),
		}
		switch {
		case slices.Contains(words, "timing") && (*owner).timed():
			p.scope = modelScope
		case slices.Contains(words, "run"):
			p.scope = runScope
		case slices.Contains(words, "network"):
			p.scope = networkScope
		}
		all = append(all, p)
	}
	return all
}

// clearBeyond sets the parameters that a scope does not use to zero.
func (p *Params) clearBeyond(used scope) {
	for _, field := range parametersOf(p) {
		if field.scope > used {
			field.value.SetZero()
		}
	}
}

package experiment

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Command returns the vlsf command that repeats a document, for a POSIX shell.
// It returns "" if the document does not tell, as for a receiver or a transfer.
func Command(d *result.Document) string {
	if s, err := SweepOf(d); err == nil {
		return s.commandLine()
	}
	p, err := ParamsOf(d)
	if err != nil || d.Command == "receive" || d.Transfer != nil {
		return ""
	}
	if d.Interrupted && d.Measured != nil && d.Measured.Messages > 0 {
		p.Messages = d.Measured.Messages
	}
	return p.commandLine(d.Command)
}

func (p Params) commandLine(command string) string {
	words := []string{"vlsf", text.Shell(command)}
	if p.Address != "" {
		words = append(words, text.Shell(p.Address))
	}
	// Commands differ in their default loss, so it is spelled out, and k with it.
	spelled := map[string]bool{"k": true, "loss": !p.setsOwnLoss(), "address": false}
	if p.choosesTimes() {
		spelled["times"] = false
	}
	if command == "design" {
		spelled["code"] = false
	}
	return strings.Join(append(words, flags(parametersOf(&p), spelled)...), " ")
}

func (s Sweep) commandLine() string {
	words := []string{"vlsf", "sweep"}
	if s.Address != "" {
		words = append(words, "--to", text.Shell(s.Address))
	}
	spelled := map[string]bool{"by": s.Address == "", "loss": !s.setsOwnLoss(), "address": false}
	spelled["m"] = s.Delta > 0 && s.Deadline == 0
	return strings.Join(append(words, flags(parametersOf(&s), spelled)...), " ")
}

// flags spells the parameters that are neither zero nor at their default, unless spelled says otherwise.
func flags(parameters []parameter, spelled map[string]bool) (words []string) {
	defaults := parametersOf(new(Params{}.withDefaults()))
	for _, p := range parameters {
		isDefault := func(d parameter) bool { return d.name == p.name && !d.value.IsZero() && d.value.Equal(p.value) }
		wanted, decided := spelled[p.name]
		if !decided {
			wanted = !p.value.IsZero() && !slices.ContainsFunc(defaults, isDefault)
		}
		if !wanted {
			continue
		}
		words = append(words, "--"+p.flag())
		if p.value.Kind() != reflect.Bool {
			words = append(words, text.Shell(p.spelling()))
		}
	}
	return words
}

// flag returns the name of the parameter's flag. A list shares that of its single value.
func (p parameter) flag() string {
	if p.name == "fields" || p.name == "bursts" {
		return strings.TrimSuffix(p.name, "s")
	}
	return strings.ReplaceAll(p.name, "_", "-")
}

func spellBurst(burst float64) string {
	if burst == 0 {
		return "none"
	}
	return fmt.Sprint(burst)
}

func (p parameter) spelling() string {
	list, isList := p.value.Interface().([]int)
	switch {
	case isList && p.name == "k" && isRange(list):
		return fmt.Sprintf("%d..%d", list[0], list[len(list)-1])
	case isList && p.name == "m":
		return strings.Join(mapped(list, text.CountOrInf), ",")
	case p.name == "bursts":
		return strings.Join(mapped(p.value.Interface().([]float64), spellBurst), ",")
	}
	return spell(p.value)
}

// spell writes a value as its flag reads it.
func spell(v reflect.Value) string {
	const digits = 12 // enough for what a user typed, and short of a conversion's rounding
	switch value := v.Interface().(type) {
	case time.Duration:
		return text.Number(value.Seconds(), digits) + "s"
	case BitRate:
		return text.Number(float64(value)/1e6, digits) + "mbit"
	case int64: // The one parameter of this type is a size.
		return fmt.Sprintf("%dB", value)
	case *Trace:
		return value.Name
	case *Shard:
		return fmt.Sprintf("%d/%d", value[0], value[1])
	case *channel.GilbertElliott:
		chances := []float64{value.ToBad, value.ToGood, value.LossInBad, value.LossInGood}
		return strings.Join(mapped(chances, spellChance), " ")
	}
	if v.Kind() != reflect.Slice {
		return fmt.Sprint(reflect.Indirect(v))
	}
	var items []string
	for _, item := range v.Seq2() {
		items = append(items, spell(item))
	}
	return strings.Join(items, ",")
}

// spellChance avoids a bare 1, which a flag refuses as ambiguous.
func spellChance(p float64) string {
	if p == 1 {
		return "100%"
	}
	return fmt.Sprint(p)
}

// isRange reports whether distinct numbers are consecutive, and too many to list.
func isRange(numbers []int) bool {
	const longestList = 3
	last := len(numbers) - 1
	return len(numbers) > longestList && slices.IsSorted(numbers) && numbers[last]-numbers[0] == last
}

func mapped[T int | float64](values []T, format func(T) string) []string {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = format(v)
	}
	return words
}

package experiment

import (
	"errors"
	"regexp"
	"strings"
)

// ErrStopped reports that Options.Stop was closed during work that has no result until it is whole.
var ErrStopped = errors.New("interrupted")

// ParamError reports parameters that are out of range, contradict each other, or
// ask for more than a limit allows. The errors of a link are those of package sender.
type ParamError struct {
	// rule names the fields of Params in braces. It is empty if cause is set.
	rule  string
	cause error
}

var fieldInBraces = regexp.MustCompile(`\{[A-Z]\w*\}`)

func invalid(rule string) error { return &ParamError{rule: rule} }

// asInvalid marks what a lower package found wrong with the parameters. It passes nil through.
func asInvalid(cause error) error {
	if cause == nil {
		return nil
	}
	return &ParamError{cause: cause}
}

func (e *ParamError) Error() string {
	return e.Spell(func(field string) string { return field })
}

// Spell returns the message with each parameter under the caller's own name for it, such as a flag.
func (e *ParamError) Spell(name func(field string) string) string {
	if e.cause != nil {
		return e.cause.Error()
	}
	return fieldInBraces.ReplaceAllStringFunc(e.rule, func(field string) string {
		return name(strings.Trim(field, "{}"))
	})
}

func (e *ParamError) Unwrap() error { return e.cause }

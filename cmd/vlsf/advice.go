package main

import (
	"errors"
	"regexp"
	"strings"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
)

// advice says which flag mends an error of the library, which names none.
var advice = []struct {
	cause      error
	flag, text string
}{
	{failure.ErrTokenMissing, "--token-file", "Put it in " + tokenVariable + " or --token-file."},
	{failure.ErrUnproven, "--no-auth", "If it runs with --no-auth, send without a token."},
	{failure.ErrUnreachable, "vlsf receive", "Is `vlsf receive` running there, with its UDP port open?"},
	{failure.ErrNoStore, "--dir", "Start it with --dir DIR."},
	{failure.ErrExists, "--overwrite", "A receiver with --overwrite replaces a file, but never a directory."},
	{failure.ErrRunLimit, "--max-runs", "The receiver's --max-runs sets that limit."},
	{failure.ErrMemoryLimit, "--memory", "The receiver's --memory sets that limit."},
	{relay.ErrClientLimit, "--max-clients", "--max-clients sets that limit."},
	{relay.ErrLoop, "--listen", "--listen and --to must differ."},
}

// explain returns an error's message in the command line's terms.
func explain(err error) string {
	message := err.Error()
	if invalid, ok := errors.AsType[*experiment.ParamError](err); ok {
		return strings.Replace(message, invalid.Error(), invalid.Spell(flagFor), 1)
	}
	for _, a := range advice {
		// A receiver of the first release states the advice itself.
		if errors.Is(err, a.cause) && !strings.Contains(message, a.flag) {
			return message + ". " + a.text
		}
	}
	return message
}

var wordBoundary = regexp.MustCompile(`([a-z])([A-Z])`)

// flagFor turns a field such as AssumeLoss into its flag.
func flagFor(field string) string {
	return "--" + strings.ToLower(wordBoundary.ReplaceAllString(field, "$1-$2"))
}

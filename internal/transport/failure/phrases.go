package failure

import (
	"regexp"
	"strconv"
)

// phrases are the fixed reasons, with the advice that the first release added to
// them as an optional part.
//
// A reason that holds a file name has the form "NAME: what went wrong", or has the
// name in quotes. Each pattern is therefore anchored at the end, and those that
// are not about a file at the start too, so that no name can pass for a cause.
var phrases = []struct {
	cause   error
	pattern *regexp.Regexp
}{
	{ErrWrongToken, whole(`wrong token: the sender's and the receiver's differ`)},
	{ErrTokenMissing, whole(`a token is needed: give the sender the receiver's(, in VLSF_TOKEN or --token-file)?`)},
	{ErrUnproven, whole(`the receiver cannot prove the token(: if it runs with --no-auth, send without a token)?`)},
	{ErrSilent, whole(`the (sender|receiver) has been silent for [0-9.hms]+`)},
	{ErrUnsupported, whole(`(code|transport) -?\d+ is unknown`)},
	{ErrNoStore, whole(`this receiver takes no files(: start it with --dir DIR)?`)},
	{ErrRunLimit, whole(`the receiver is at its limit of \d+ runs at once( \(--max-runs\))?`)},
	{ErrMemoryLimit, whole(`the run needs ` + size + `, but ` + size + ` of the receiver's memory limit of ` + size +
		`( \(--memory\))? is free: (try a smaller k or symbol size|send fewer files at once)`)},
	{ErrExists, aboutFile(`a (file|directory) of this name exists at the receiver` +
		`(, which runs without --overwrite|, with other contents)?(` + storedPhrase + `)?`)},
	{ErrChanged, aboutFile(`the file changed while it was being sent`)},
}

// size matches a number of bytes, such as "1.5 MB".
const size = `[0-9.,]+ [kMGT]?B`

// versions captures the version of the end that reads the reason, then of the end that states it.
var versions = whole(`the \w+ speaks protocol version (\d+), but the \w+ speaks version (\d+)`)

func whole(pattern string) *regexp.Regexp { return regexp.MustCompile(`^` + pattern + `$`) }

func aboutFile(pattern string) *regexp.Regexp { return regexp.MustCompile(`: ` + pattern + `$`) }

// Recognize returns the cause that a peer had for stating a reason, or nil. It
// serves where only the text arrives: from the first release, or in QUIC's close.
func Recognize(reason string) error {
	for _, phrase := range phrases {
		if phrase.pattern.MatchString(reason) {
			return phrase.cause
		}
	}
	if match := versions.FindStringSubmatch(reason); match != nil {
		ours, _ := strconv.Atoi(match[1])
		theirs, _ := strconv.Atoi(match[2])
		if theirs < ours {
			return ErrUnsupported
		}
	}
	return nil
}

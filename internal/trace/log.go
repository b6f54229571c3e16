package trace

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/st-rlfc/vlsf/internal/lines"
	"github.com/st-rlfc/vlsf/internal/text"
)

// maxLogLine bounds a line of a log. fping puts a whole run on one.
const maxLogLine = 16 << 20

// terminalCode matches the escape sequences that set a colour, move the cursor or set a window's title.
var terminalCode = regexp.MustCompile(`\x1b(\[[0-?]*[ -/]*[@-~]|\][^\a\x1b]*(\a|\x1b\\)|[()].)`)

// plainLine returns a log's line in lower case, without terminal codes, and with single plain spaces.
// Any prefix stays, so no pattern for such a line may be tied to its start.
func plainLine(line string) string {
	if strings.ContainsRune(line, '\x1b') {
		line = terminalCode.ReplaceAllString(line, "")
	}
	words := strings.FieldsFunc(line, unicode.IsSpace)
	for i, word := range words {
		words[i] = withoutLegacySpaces(word)
	}
	return strings.ToLower(strings.Join(words, " "))
}

// withoutLegacySpaces replaces the bytes that are a no-break space in Windows' and in DOS's western code pages.
func withoutLegacySpaces(word string) string {
	if utf8.ValidString(word) {
		return word
	}
	return strings.TrimSpace(legacySpaces.Replace(word))
}

var legacySpaces = strings.NewReplacer("\xa0", " ", "\xff", " ")

func eachLogLine(input io.Reader, handle func(number int, line string) error) error {
	return lines.Each(input, maxLogLine, func(number int, line string) error { return handle(number, plainLine(line)) })
}

// atoi reads digits that a pattern has matched.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// lastMatch returns the groups of the last match, since a prefix may hold an earlier one, and the text after it.
func lastMatch(pattern *regexp.Regexp, line string) (groups []string, rest string) {
	all := pattern.FindAllStringSubmatch(line, -1)
	if all == nil {
		return nil, ""
	}
	groups = all[len(all)-1]
	return groups, line[strings.LastIndex(line, groups[0])+len(groups[0]):]
}

// totals is what the summary of a run says.
type totals struct {
	line           int
	sent, received int
}

// runs joins the runs of a log in their order.
type runs struct {
	Recording
	count, withoutSummary int
}

func (r *runs) addRun(arrived []bool, hasSummary bool) error {
	if len(arrived) == 0 {
		return nil
	}
	r.count++
	if !hasSummary {
		r.withoutSummary++
	}
	for _, ok := range arrived {
		if err := r.add(!ok); err != nil {
			return err
		}
	}
	return nil
}

func (r *runs) recording() *Recording {
	r.note("%s shows losses of the round trip, but τ depends on the forward path alone.", r.Format)
	switch {
	case r.count > 1 && r.withoutSummary > 0:
		r.note("The summary of %s is missing, so losses after its last line are unknown.",
			text.Counted(uint64(r.withoutSummary), "run"))
	case r.withoutSummary > 0:
		r.note("The summary is missing, so losses after the last packet's line are unknown.")
	}
	if r.count > 1 {
		r.note("The file holds %s runs, which are joined in their order.", text.Count(r.count))
	}
	return &r.Recording
}

func (t totals) otherPackets(listed string) error {
	return lines.At(t.line, fmt.Errorf("the summary counts %d packets, but the lines above %s", t.sent, listed))
}

func (t totals) otherReplies(listed int) error {
	return lines.At(t.line, fmt.Errorf("the summary counts %d replies, but %d are listed: "+
		"record every line, without -q or -f", t.received, listed))
}

func countTrue(values []bool) (count int) {
	for _, v := range values {
		if v {
			count++
		}
	}
	return count
}

package trace

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/st-rlfc/vlsf/internal/lines"
)

// mostLossKinds is how many different lines a note quotes as lost packets.
const mostLossKinds = 4

// These match the plain lines of Windows' ping. They hold no words, so they fit any language and code page.
var (
	// windowsReply ends in "time=14ms ttl=57", or over IPv6 in ": time=14ms".
	windowsReply = regexp.MustCompile(`[=<] ?\d+ ?[^\d\s=]{1,8} ttl ?= ?\d+\b|: [^\d=<:]+[=<] ?\d+ ?[^\d\s]{1,8}$`)
	// windowsSummary is "sent = 4, received = 3, lost = 1", and then the percentage or the end of the line.
	windowsSummary = regexp.MustCompile(`= ?(\d{1,15})\D+= ?(\d{1,15})\D+= ?(\d{1,15}),? ?($|[(（])`)
	// windowsTimes is "minimum = 1ms, maximum = 3ms, average = 2ms".
	windowsTimes = regexp.MustCompile(`= ?\d+\D+= ?\d+\D+= ?\d+`)
	// windowsTitle is the header, or the title of the summary or of the times.
	windowsTitle = regexp.MustCompile(`[:：]$`)
	// windowsConsole is a prompt, or the echo of Ctrl-C.
	windowsConsole = regexp.MustCompile(`\b[a-z]:\\.*>|[\^+-]c$`)
	// windowsSentence ends in a full stop, which in an Asian code page is not ASCII.
	windowsSentence = regexp.MustCompile(`(\.|[^[:ascii:]].?)$`)
	anyAddress      = regexp.MustCompile(`\d+\.\d+\.\d+\.\d+|::|(:[\da-f]+){7}`)
	anyDigits       = regexp.MustCompile(`\d+`)
)

func looksLikeWindows(line string) bool {
	_, isSummary := parseWindowsSummary(line)
	return isSummary || windowsReply.MatchString(line) && !strings.Contains(line, "seq=")
}

func parseWindowsSummary(line string) (totals, bool) {
	groups := windowsSummary.FindStringSubmatch(line)
	if groups == nil {
		return totals{}, false
	}
	t := totals{sent: atoi(groups[1]), received: atoi(groups[2])}
	return t, t.sent == t.received+atoi(groups[3])
}

// windowsLog reads a ping without sequence numbers: between a run's header and its summary, a line is a packet.
type windowsLog struct {
	runs
	// A line is read once the next is known.
	previous, current string
	currentNumber     int

	afterTitle bool // the last line was a title, which a packet's line would show to be a header
	run        windowsRun
	lossKinds  []string
}

type windowsRun struct {
	// begun is set by a header or a reply. Before the first, a sentence is a loss unless a header follows.
	begun, summarised bool
	arrived           []bool
	// icmpErrors counts the lost packets whose line names an address. The summary may count them as received.
	icmpErrors int
}

func readWindows(input io.Reader) (*Recording, error) {
	l := &windowsLog{}
	l.Format = "Windows ping"
	err := eachLogLine(input, l.advance)
	if err == nil {
		err = l.advance(0, "")
	}
	if err == nil {
		err = l.addRun(l.run.arrived, false)
	}
	if l.withoutSummary > 0 && l.lossKinds != nil {
		l.note("Each line that is not a reply counts as lost, such as %s.", strings.Join(l.lossKinds, ", "))
	}
	return l.recording(), err
}

// advance reads the line before the given one.
func (l *windowsLog) advance(number int, next string) error {
	previous, line, lineNumber := l.previous, l.current, l.currentNumber
	l.previous, l.current, l.currentNumber = line, next, number
	if windowsReply.MatchString(line) {
		return l.addReply(lineNumber)
	}
	if summary, ok := parseWindowsSummary(line); ok {
		summary.line = lineNumber
		return l.summarise(summary)
	}
	switch {
	case !strings.ContainsFunc(line, isWordy) || onlyStarts(line, next) || onlyStarts(line, previous):
	case windowsTimes.MatchString(line) || windowsConsole.MatchString(line):
		l.afterTitle = false
	case windowsTitle.MatchString(line):
		l.afterTitle = true
	default:
		return l.addLoss(line)
	}
	return nil
}

func isWordy(r rune) bool { return unicode.IsLetter(r) || r > unicode.MaxASCII }

// onlyStarts reports whether a line is the start of a longer one, digits apart. So is a blank line with a prefix.
func onlyStarts(line, longer string) bool {
	rest, starts := strings.CutPrefix(shape(longer), shape(line))
	return starts && strings.ContainsFunc(rest, isWordy)
}

func shape(line string) string { return anyDigits.ReplaceAllString(line, "0") }

// beginAfterTitle starts a new run if the last line was a title.
func (l *windowsLog) beginAfterTitle() error {
	if !l.afterTitle {
		return nil
	}
	ended := l.run
	l.run = windowsRun{begun: true}
	l.afterTitle = false
	if !ended.begun {
		l.lossKinds = nil
		return nil
	}
	return l.addRun(ended.arrived, false)
}

func (l *windowsLog) addReply(lineNumber int) error {
	if err := l.beginAfterTitle(); err != nil {
		return err
	}
	if l.run.summarised {
		return lines.At(lineNumber, errors.New("this reply follows a summary without a new header, "+
			"so the lost packets before it are unclear: remove the summary of a run that went on"))
	}
	l.run.begun = true
	return l.addPacket(true)
}

func (l *windowsLog) addLoss(line string) error {
	if err := l.beginAfterTitle(); err != nil {
		return err
	}
	if l.run.summarised || !l.run.begun && !windowsSentence.MatchString(line) {
		return nil
	}
	if anyAddress.MatchString(line) {
		l.run.icmpErrors++
	}
	kind := lines.Quoted(strings.TrimLeftFunc(line[strings.LastIndexAny(line, "0123456789")+1:], isNotWordy))
	if len(l.lossKinds) < mostLossKinds && !slices.Contains(l.lossKinds, kind) {
		l.lossKinds = append(l.lossKinds, kind)
	}
	return l.addPacket(false)
}

func isNotWordy(r rune) bool { return !isWordy(r) }

func (l *windowsLog) addPacket(arrived bool) error {
	if len(l.run.arrived) == MaxPackets {
		return errTooLong
	}
	l.run.arrived = append(l.run.arrived, arrived)
	return nil
}

// summarise checks the run's lines against its summary, and ends it.
func (l *windowsLog) summarise(summary totals) error {
	run := l.run
	l.run = windowsRun{begun: true, summarised: true}
	l.afterTitle = false
	replies := countTrue(run.arrived)
	switch {
	case summary.received < replies || summary.received > replies+run.icmpErrors:
		return summary.otherReplies(replies)
	case summary.sent != len(run.arrived):
		return summary.otherPackets(fmt.Sprint("list ", len(run.arrived)))
	}
	return l.addRun(run.arrived, true)
}

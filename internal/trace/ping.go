package trace

import (
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// These match the plain lines of ping on Linux, BSD, macOS and BusyBox. Linux translates the words, but not the layout.
var (
	// pingHeader is "ping host (address) 56(84) bytes of data", or the like.
	pingHeader = regexp.MustCompile(`\bping6? \S+ ?\(.*\).* \d+(\(\d+\))? ?[^\d\s.:]|` +
		`\bping6? .*\d\)? (data bytes|bytes of data)|\bping6\(\d+=`)
	// bsdHeader has a colon straight after an address. Linux has none, or the device's name before it.
	bsdHeader = regexp.MustCompile(`\)( from \S+)?: \d+ data bytes|ping \S+: \d+ data bytes|\bping6\(`)
	// pingSequence is named so, or is the field before the time to live.
	pingSequence = regexp.MustCompile(`\b(?:icmp_seq|icmp_req|seq)[= ](\d{1,9})\b|=(\d{1,9}) (?:ttl|hlim)=`)
	// pingReply follows the sequence number. An ICMP error has neither a time to live nor a time.
	pingReply      = regexp.MustCompile(`\b(ttl|hlim)=\d|[=<]\d+([.,]\d+)? ?ms\b`)
	englishSummary = regexp.MustCompile(`(\d{1,15}) packets transmitted, (\d{1,15}) (packets )?received`)
	// anySummary is "sent, received, +errors, percentage" with any words between. Some languages put the % first.
	anySummary = regexp.MustCompile(`(\d{1,15})[^\d,]*[,，、][^\d+]*(\d{1,15})(?:[^\d+]*\+\d+)*[^\d+]*?[,，、]` +
		`[^\d+]*?(?:(\d+(?:[.,]\d+)?) ?%|%(\d+(?:[.,]\d+)?))`)
)

func looksLikePing(line string) bool {
	parsed, _ := new(pingDialect).parse(line)
	return parsed.kind != otherLine
}

func readPing(input io.Reader) (*Recording, error) {
	return readNumbered(input, "ping", new(pingDialect).parse)
}

type pingDialect struct {
	expectsSummary bool // the last line was like "--- host ping statistics ---"
}

// firstNumber is 1 on Linux, and 0 on BSD, macOS and BusyBox.
func firstNumber(bsd bool) int {
	if bsd {
		return 0
	}
	return 1
}

func (p *pingDialect) parse(line string) (logLine, error) {
	expectsSummary := p.expectsSummary
	p.expectsSummary = strings.HasSuffix(line, " ---") && strings.Contains(line, "--- ")
	if packet, ok := parsePingPacket(line); ok {
		return packet, nil
	}
	if summary, ok := parsePingSummary(line); ok {
		return summary, nil
	}
	switch {
	case pingHeader.MatchString(line):
		return logLine{kind: headerLine, first: firstNumber(bsdHeader.MatchString(line))}, nil
	case expectsSummary && strings.Contains(line, "%"):
		return logLine{}, errors.New("this summary cannot be read: record with LC_ALL=C before ping")
	case strings.Contains(line, "ttl=") && pingReply.MatchString(line):
		return logLine{}, errors.New("this reply has no sequence number")
	}
	return logLine{}, nil
}

func parsePingPacket(line string) (logLine, bool) {
	// Most lines are replies, and the pattern is slow, so it is spared the words before the number.
	line = line[max(0, strings.LastIndex(line, " icmp_seq=")):]
	groups, rest := lastMatch(pingSequence, line)
	if groups == nil {
		return logLine{}, false
	}
	isReply := groups[2] != "" || pingReply.MatchString(rest)
	return logLine{
		kind:      packetLine,
		first:     unknown,
		sequence:  atoi(groups[1]+groups[2]) % sequenceSpace,
		arrived:   isReply && !strings.Contains(rest, "bad checksum"),
		duplicate: strings.Contains(rest, "!)"), // (DUP!)
	}, true
}

func parsePingSummary(line string) (logLine, bool) {
	summary := logLine{kind: summaryLine, first: firstNumber(false)}
	if groups := englishSummary.FindStringSubmatch(line); groups != nil {
		summary.sent, summary.received = atoi(groups[1]), atoi(groups[2])
		summary.first = firstNumber(groups[3] != "") // BSD writes "packets received", and Linux "received".
		return summary, true
	}
	groups := anySummary.FindStringSubmatch(line)
	if groups == nil {
		return summary, false
	}
	summary.sent, summary.received = atoi(groups[1]), atoi(groups[2])
	percentage, _ := strconv.ParseFloat(strings.Replace(groups[3]+groups[4], ",", ".", 1), 64)
	lost := 100 * float64(summary.sent-summary.received) / float64(summary.sent)
	return summary, math.Abs(lost-percentage) <= 1 // Some versions round to whole percent.
}

package trace

import (
	"io"
	"regexp"
	"strings"
)

// These match the plain lines that irtt client prints.
var (
	irttPacket  = regexp.MustCompile(`(dup! )?\bseq=(\d{1,9})( rtt=|$)`)
	irttSummary = regexp.MustCompile(`packets sent/received: (\d{1,15})/(\d{1,15})`)
)

func looksLikeIRTT(line string) bool {
	return irttPacket.MatchString(line) && strings.Contains(line, " rtt=") || irttSummary.MatchString(line)
}

func readIRTTText(input io.Reader) (*Recording, error) {
	r, err := readNumbered(input, "irtt", parseIRTT)
	r.note("irtt client -o FILE records the two directions apart.")
	return r, err
}

func parseIRTT(line string) (logLine, error) {
	if groups, _ := lastMatch(irttPacket, line); groups != nil {
		return logLine{kind: packetLine, sequence: atoi(groups[2]), arrived: true, duplicate: groups[1] != ""}, nil
	}
	if groups := irttSummary.FindStringSubmatch(line); groups != nil {
		return logLine{kind: summaryLine, sent: atoi(groups[1]), received: atoi(groups[2]), countsDuplicates: true}, nil
	}
	if strings.Contains(line, "[connected]") {
		return logLine{kind: headerLine}, nil
	}
	return logLine{}, nil
}

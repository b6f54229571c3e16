package trace

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/st-rlfc/vlsf/internal/lines"
)

// These match the plain lines of fping -c and -C. Each has the host as its first group.
var (
	fpingPacket  = regexp.MustCompile(`(\S+) : (duplicate for )?\[(\d{1,9})\], (\d+ bytes)?`)
	fpingSummary = regexp.MustCompile(`(\S+) : xmt/rcv/%\w+ = (\d{1,15})/(\d{1,15})/`)
	// fpingTimes is the summary of -C: a time for each packet, or a dash.
	fpingTimes = regexp.MustCompile(`(\S+) :((?: \d[\d.e+]*| -)+)$`)
)

func looksLikeFping(line string) bool {
	const fewestTimes = 4 // A title such as "count : 5" has fewer.
	times := fpingTimes.FindStringSubmatch(line)
	return fpingPacket.MatchString(line) || fpingSummary.MatchString(line) ||
		times != nil && strings.Count(times[2], " ") >= fewestTimes
}

func readFping(input io.Reader) (*Recording, error) {
	return readNumbered(input, "fping", new(fpingDialect).parse)
}

type fpingDialect struct{ host string }

func (f *fpingDialect) parse(line string) (logLine, error) {
	if groups := fpingPacket.FindStringSubmatch(line); groups != nil {
		packet := logLine{
			kind:      packetLine,
			sequence:  atoi(groups[3]),
			arrived:   groups[4] != "",
			duplicate: groups[2] != "",
		}
		return packet, f.checkHost(groups[1])
	}
	if groups := fpingSummary.FindStringSubmatch(line); groups != nil {
		return logLine{kind: summaryLine, sent: atoi(groups[2]), received: atoi(groups[3])}, f.checkHost(groups[1])
	}
	if groups := fpingTimes.FindStringSubmatch(line); groups != nil {
		sent := strings.Count(groups[2], " ")
		received := sent - strings.Count(groups[2], "-")
		return logLine{kind: summaryLine, sent: sent, received: received}, f.checkHost(groups[1])
	}
	return logLine{}, nil
}

// checkHost cuts off a prefix that touches the host's name.
func (f *fpingDialect) checkHost(word string) error {
	host := word[strings.LastIndexAny(word, "]|,;")+1:]
	if f.host != "" && host != f.host {
		return fmt.Errorf("the file mixes the hosts %s and %s: record one host in a file",
			lines.Quoted(f.host), lines.Quoted(host))
	}
	f.host = host
	return nil
}

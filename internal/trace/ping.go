package trace

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const (
	// sequenceSpace is where ICMP's 16-bit sequence number wraps.
	sequenceSpace = 1 << 16
	// maxLag is how many packets a late reply may lie behind the highest number seen.
	// A number further back is taken to be ahead, after a wrap. So a larger maxLag
	// allows later replies, but only shorter outages.
	maxLag = 8192
	// unknown is pingReader.first until a header or a summary shows which ping this is.
	unknown = -1
)

// These match lines in lower case.
var (
	pingHeader  = regexp.MustCompile(`^(\[[\d.]+\] )?ping6?[ (].*(data bytes|bytes of data|-->)`)
	bsdHeader   = regexp.MustCompile(`\): \d+ data bytes|^ping6\(`)
	pingNumber  = regexp.MustCompile(`\b(?:icmp_seq|icmp_req|seq)[= ](\d{1,9})\b`)
	pingSummary = regexp.MustCompile(`^(\d{1,15}) packets transmitted, (\d{1,15}) (packets )?received`)
)

// pingReader reads the output of ping. Linux numbers packets from 1, and macOS and BusyBox from 0.
type pingReader struct {
	replied   []bool // by packet number, without wrapping
	lowest    int    // the lowest number seen
	first     int    // the number of the first packet sent
	sawHeader bool

	summaryLine    int // 0 until the summary has been read
	sent, received int // as the summary has them
}

func readPing(input io.Reader) (*Recording, error) {
	p := &pingReader{first: unknown}
	if err := eachLine(input, p.readLine); err != nil {
		return nil, err
	}
	return p.recording()
}

func firstNumber(bsd bool) int {
	if bsd {
		return 0
	}
	return 1
}

func (p *pingReader) readLine(lineNumber int, line string) error {
	line = strings.ToLower(line)
	isHeader := pingHeader.MatchString(line)
	numbered := pingNumber.FindStringSubmatch(line)
	summary := pingSummary.FindStringSubmatch(line)
	isReply := strings.Contains(line, "bytes from")

	lateHeader := isHeader && (p.sawHeader || p.replied != nil)
	afterSummary := p.summaryLine > 0 && (isHeader || numbered != nil || summary != nil)
	switch {
	case lateHeader || afterSummary:
		return errors.New("a second run of ping begins here: give each run a file of its own")
	case isHeader:
		p.sawHeader = true
		p.first = firstNumber(bsdHeader.MatchString(line))
	case summary != nil:
		p.summaryLine = lineNumber
		p.sent, _ = strconv.Atoi(summary[1])
		p.received, _ = strconv.Atoi(summary[2])
		if p.first == unknown {
			p.first = firstNumber(summary[3] != "") // BSD writes "packets received", and Linux "received".
		}
	case numbered != nil:
		sequence, _ := strconv.Atoi(numbered[1])
		replied := isReply && !strings.Contains(line, "bad checksum")
		return p.record(sequence%sequenceSpace, replied)
	case isReply && strings.Contains(line, "time="):
		return errors.New("this reply has no sequence number")
	}
	return nil
}

// record notes a line about one packet. A packet that was replied to once stays so.
func (p *pingReader) record(sequence int, replied bool) error {
	number := p.unwrap(sequence)
	if number > MaxPackets {
		return errTooLong
	}
	if len(p.replied) == 0 || number < p.lowest {
		p.lowest = number
	}
	p.grow(number + 1)
	if replied {
		p.replied[number] = true
	}
	return nil
}

// unwrap returns the packet number that a sequence number stands for: one at most
// maxLag behind the highest so far if there is one, and otherwise the next ahead.
func (p *pingReader) unwrap(sequence int) int {
	if len(p.replied) == 0 {
		return sequence
	}
	highest := len(p.replied) - 1
	ahead := highest + (sequence-highest%sequenceSpace+sequenceSpace)%sequenceSpace
	behind := ahead - sequenceSpace
	if behind >= 0 && highest-behind <= maxLag {
		return behind
	}
	return ahead
}

func (p *pingReader) grow(length int) {
	p.replied = append(p.replied, make([]bool, max(0, length-len(p.replied)))...)
}

// recording checks the lines against the summary, and returns the losses.
func (p *pingReader) recording() (*Recording, error) {
	r := &Recording{
		Format: "ping",
		Notes:  []string{"ping shows losses of the round trip, but τ depends on the forward path alone."},
	}
	sawEarlier := p.replied != nil && p.lowest < p.first
	if p.first == unknown || sawEarlier {
		p.first = p.lowest
	}
	switch {
	case p.summaryLine == 0:
		r.Notes = append(r.Notes, "The summary is missing, so losses after the last numbered line are unknown.")
	case p.sent > MaxPackets:
		return nil, errTooLong
	case len(p.replied)-p.first > p.sent:
		err := fmt.Errorf("the summary counts %d packets, but the lines above reach number %d",
			p.sent, len(p.replied)-1)
		return nil, atLine(p.summaryLine, err)
	}
	p.grow(p.first + p.sent)
	replies := 0
	for _, replied := range p.replied[p.first:] {
		r.Lost = append(r.Lost, !replied)
		if replied {
			replies++
		}
	}
	if p.summaryLine > 0 && replies != p.received {
		err := fmt.Errorf("the summary counts %d replies, but %d are listed: record every line, without -q or -f",
			p.received, replies)
		return nil, atLine(p.summaryLine, err)
	}
	return r, nil
}

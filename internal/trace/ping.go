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
	sequenceSpace = 1 << 16
	// latestReply is how many packets a reply may lag. One further back is taken to be ahead, after a wrap.
	latestReply = 8192
)

var (
	pingHeader  = regexp.MustCompile(`^(\[[\d.]+\] )?ping6?[ (].*(data bytes|bytes of data|-->)`)
	bsdHeader   = regexp.MustCompile(`\): \d+ data bytes|^ping6\(`)
	pingNumber  = regexp.MustCompile(`\b(?:icmp_seq|icmp_req|seq)[= ](\d{1,9})\b`)
	pingSummary = regexp.MustCompile(`^(\d{1,15}) packets transmitted, (\d{1,15}) (packets )?received`)
)

// pingReader reads the output of ping. Linux numbers packets from 1, and macOS and BusyBox from 0.
type pingReader struct {
	replied        []bool // by number, without wrapping
	lowest, first  int    // the lowest number seen, and the first one sent or -1
	sent, received int    // by the summary
	summaryLine    int
	headed         bool
}

func readPing(input io.Reader) (*Recording, error) {
	p := &pingReader{first: -1}
	if err := eachLine(input, p.line); err != nil {
		return nil, err
	}
	return p.recording()
}

func (p *pingReader) line(number int, line string) error {
	line = strings.ToLower(line)
	header, numbered := pingHeader.MatchString(line), pingNumber.FindStringSubmatch(line)
	summary := pingSummary.FindStringSubmatch(line)
	switch {
	case header && (p.headed || p.replied != nil), p.summaryLine > 0 && (header || numbered != nil || summary != nil):
		return errors.New("a second run of ping begins here: give each run a file of its own")
	case header:
		if p.headed, p.first = true, 1; bsdHeader.MatchString(line) {
			p.first = 0
		}
	case summary != nil:
		p.summaryLine = number
		p.sent, _ = strconv.Atoi(summary[1])
		p.received, _ = strconv.Atoi(summary[2])
		if p.first < 0 && summary[3] == "" {
			p.first = 1
		} else if p.first < 0 {
			p.first = 0
		}
	case numbered != nil:
		sequence, _ := strconv.Atoi(numbered[1])
		return p.note(sequence%sequenceSpace, strings.Contains(line, "bytes from") && !strings.Contains(line, "bad checksum"))
	case strings.Contains(line, "bytes from") && strings.Contains(line, "time="):
		return errors.New("this reply has no sequence number")
	}
	return nil
}

func (p *pingReader) note(number int, replied bool) error {
	if highest := len(p.replied) - 1; highest < 0 {
		p.lowest = number
	} else if ahead := (number - highest%sequenceSpace + sequenceSpace) % sequenceSpace; ahead >= sequenceSpace-latestReply && highest+ahead >= sequenceSpace {
		number = highest + ahead - sequenceSpace
	} else {
		number = highest + ahead
	}
	if number > MaxPackets {
		return errTooLong
	}
	p.grow(number + 1)
	p.replied[number], p.lowest = p.replied[number] || replied, min(p.lowest, number)
	return nil
}

func (p *pingReader) grow(length int) {
	p.replied = append(p.replied, make([]bool, max(0, length-len(p.replied)))...)
}

func (p *pingReader) recording() (*Recording, error) {
	r := &Recording{Format: "ping", Notes: []string{"ping shows losses of the round trip, but τ depends on the forward path alone."}}
	if p.first < 0 || p.replied != nil && p.lowest < p.first {
		p.first = p.lowest
	}
	switch {
	case p.summaryLine == 0:
		r.Notes = append(r.Notes, "The summary is missing, so losses after the last numbered line are unknown.")
	case p.sent > MaxPackets:
		return nil, errTooLong
	case len(p.replied)-p.first > p.sent:
		return nil, atLine(p.summaryLine, fmt.Errorf("the summary counts %d packets, but the lines above reach number %d", p.sent, len(p.replied)-1))
	}
	p.grow(p.first + p.sent)
	replies := 0
	for _, replied := range p.replied[p.first:] {
		if r.Lost = append(r.Lost, !replied); replied {
			replies++
		}
	}
	if p.summaryLine > 0 && replies != p.received {
		return nil, atLine(p.summaryLine, fmt.Errorf("the summary counts %d replies, but %d are listed: record every line, without -q or -f", p.received, replies))
	}
	return r, nil
}

package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/st-rlfc/vlsf/internal/lines"
)

// recordInstead ends the refusal of a format that does not say which packets were lost.
const recordInstead = "record ping HOST, irtt client -o FILE HOST, or vlsf receive --record FILE instead"

// unusable lists formats that people have, but that do not say which packets were lost.
var unusable = []struct {
	sign  *regexp.Regexp
	cause string
}{
	{
		regexp.MustCompile(`\[ *(\d+|SUM)\].* [\d.]+- *[\d.]+ +sec |Lost/Total +Datagrams|"version":\s*"iperf|` +
			`"test_start":|"intervals":\s*\[`),
		"iperf3's or iperf's output, which has totals only",
	},
	{regexp.MustCompile(`Loss% +Snt|"mtr":\s*\{|Mtr_Version,`), "mtr's report, which has totals only"},
	{regexp.MustCompile(`traceroute6? to \S+.* hops max`), "traceroute's output, which has a few probes for each hop"},
	{regexp.MustCompile(`^\s*\{\s*"format":\s*\d+,\s*"`), "a result of vlsf, which has totals only"},
}

// captureMagics begin a pcap file of either byte order and resolution, and a pcapng file.
var captureMagics = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\n\n\n"}

// logs lists the programs whose output is read, each with the test for one of its plain lines.
// ping comes last, since its lines are the least particular.
var logs = []struct {
	shows func(line string) bool
	read  func(io.Reader) (*Recording, error)
}{
	{looksLikeFping, readFping},
	{looksLikeIRTT, readIRTTText},
	{looksLikeWindows, readWindows},
	{looksLikePing, readPing},
}

var looksLikeJSON = regexp.MustCompile(`^\s*([^{\n]*\n\s*)?\{\s*"`) // after at most a title

// readAnyFormat tells the format from the start of the text.
func readAnyFormat(input *bufio.Reader, direction Direction) (*Recording, error) {
	start, _ := input.Peek(lines.HeadSize)
	head := string(start)
	if err := refuseUnusable(head); err != nil {
		return nil, err
	}
	if looksLikeJSON.MatchString(head) {
		_, _ = input.Discard(strings.IndexByte(head, '{'))
		return readIRTT(input, direction)
	}
	if direction != Both {
		return nil, errors.New("only irtt's JSON tells the directions apart")
	}
	if read := findLog(head); read != nil {
		return read(input)
	}
	return readValues(input, head)
}

func refuseUnusable(head string) error {
	if strings.Contains(head, "\x00") {
		if slices.ContainsFunc(captureMagics, func(magic string) bool { return strings.HasPrefix(head, magic) }) {
			return errors.New("this is a packet capture: list the sequence numbers that arrived, " +
				"as with tshark -r FILE -Y icmp.type==0 -T fields -e icmp.seq")
		}
		return errors.New("the file is not text: a trace is 0s and 1s, a table, or the output of ping, fping or irtt")
	}
	if findLog(head) != nil { // One file may hold the output of several programs.
		return nil
	}
	plain := terminalCode.ReplaceAllString(strings.ReplaceAll(head, "\u00a0", " "), "")
	for _, format := range unusable {
		if format.sign.MatchString(plain) {
			return fmt.Errorf("this is %s: %s", format.cause, recordInstead)
		}
	}
	return nil
}

// findLog returns the reader for the program whose lines the text holds, or nil.
func findLog(head string) func(io.Reader) (*Recording, error) {
	var plain []string
	for line := range strings.Lines(head) {
		if !strings.HasPrefix(line, "#") {
			plain = append(plain, plainLine(line))
		}
	}
	for _, log := range logs {
		if slices.ContainsFunc(plain, log.shows) {
			return log.read
		}
	}
	return nil
}

// readValues reads a table, 0s and 1s, or a list of sequence numbers.
func readValues(input *bufio.Reader, head string) (*Recording, error) {
	sample := head
	if len(head) == lines.HeadSize { // The last value may be cut short.
		sample = head[:strings.LastIndexFunc(head, isSeparator)+1]
	}
	h, err := findHeader(head, lostName)
	_, notBits := readBits(strings.NewReader(sample))
	if h == nil && err == nil && notBits != nil {
		h, err = findHeader(head, sequenceName, rttName)
	}
	switch {
	case err != nil:
		return nil, err
	case h != nil:
		return readTable(input, *h)
	case notBits != nil && strings.ContainsAny(sample, "23456789") && looksLikeList(sample):
		return readList(input)
	}
	return readBits(input)
}

// Package trace reads and writes recorded packet losses.
package trace

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/transform"

	"github.com/st-rlfc/vlsf/internal/text"
)

// Limits on a trace.
const (
	MaxPackets = 50_000_000
	maxBytes   = 4 << 30
	// maxLine fits a whole trace of 0s and 1s with separators.
	maxLine = 3 * MaxPackets
)

var errTooLong = fmt.Errorf("the trace exceeds the limit of %s packets", text.Count(MaxPackets))

// Direction picks the losses of a round-trip recording that count.
type Direction string

// The directions. Only irtt can tell them apart.
const (
	Both Direction = "both"
	Up   Direction = "up"
	Down Direction = "down"
)

// Recording is what a file holds.
type Recording struct {
	Format string
	Lost   []bool
	// Notes say how the file was understood.
	Notes []string
}

// Load reads a file in any format, and refuses one in which nothing arrives.
func Load(path string, direction Direction) (*Recording, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := Read(f, direction)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

var (
	pingSign = regexp.MustCompile(`(?im)^\W*ping6?[ (].*data|bytes from .*seq|for icmp_seq|^\W*from .*icmp_seq=|packets transmitted,`)
	jsonSign = regexp.MustCompile(`^\s*([^{\n]*\n\s*)?\{\s*"`) // after at most a title
)

// Read is Load for a stream.
func Read(source io.Reader, direction Direction) (*Recording, error) {
	input, err := normalised(source)
	if err != nil {
		return nil, err
	}
	head, _ := input.Peek(input.Size())
	var r *Recording
	switch {
	case bytes.IndexByte(head, 0) >= 0:
		return nil, errors.New("the file is not text: a trace is 0s and 1s, a table with a lost column, or the output of ping or irtt")
	case jsonSign.Match(head):
		_, _ = input.Discard(bytes.IndexByte(head, '{'))
		r, err = readIRTT(input, direction)
	case direction != Both:
		return nil, errors.New("only irtt's JSON tells the directions apart")
	case pingSign.Match(head):
		r, err = readPing(input)
	default:
		r, err = readPlain(input, head)
	}
	switch {
	case err != nil:
		return nil, err
	case len(r.Lost) == 0:
		return nil, errors.New("the file holds no packets")
	case !slices.Contains(r.Lost, false):
		return nil, fmt.Errorf("all %s packets are lost, so no message could end on this trace", text.Count(len(r.Lost)))
	}
	return r, nil
}

// normalised returns UTF-8 with Unix line ends, whatever the compression and encoding.
func normalised(source io.Reader) (*bufio.Reader, error) {
	raw := bufio.NewReader(source)
	source = raw
	if magic, _ := raw.Peek(2); string(magic) == "\x1f\x8b" {
		var err error
		if source, err = gzip.NewReader(raw); err != nil {
			return nil, err
		}
	}
	return bufio.NewReaderSize(transform.NewReader(text.Decode(source), &lineEnds{}), 1<<16), nil
}

// lineEnds turns CRLF and CR into LF, and enforces maxBytes.
type lineEnds struct {
	transform.NopResetter
	afterCR bool
	total   int64
}

func (l *lineEnds) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	if l.total > maxBytes {
		return 0, 0, fmt.Errorf("the trace exceeds the limit of %s", text.Bytes(maxBytes))
	}
	for ; read < len(src); read++ {
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		b, skip := src[read], l.afterCR && src[read] == '\n'
		if l.afterCR = b == '\r'; l.afterCR {
			b = '\n'
		}
		if l.total++; !skip {
			dst[written] = b
			written++
		}
	}
	return written, read, nil
}

// eachLine passes each trimmed line that is neither blank nor a comment to take.
func eachLine(r io.Reader, take func(number int, line string) error) error {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(nil, maxLine)
	for number := 1; scanner.Scan(); number++ {
		if line := strings.TrimSpace(scanner.Text()); line != "" && line[0] != '#' {
			if err := take(number, line); err != nil {
				return atLine(number, err)
			}
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return errTooLong
	}
	return scanner.Err()
}

func atLine(number int, err error) error { return fmt.Errorf("line %d: %w", number, err) }

func quoted(s string) string { return `"` + text.Line(s, 40) + `"` }

func (r *Recording) add(lost bool) error {
	if len(r.Lost) == MaxPackets {
		return errTooLong
	}
	r.Lost = append(r.Lost, lost)
	return nil
}

// Marshal returns losses as a file of 0s and 1s.
func Marshal(lost []bool) []byte {
	data := append(make([]byte, 0, 2*len(lost)+64), "# One packet a line, in the order of sending: 1 is lost.\n"...)
	for _, l := range lost {
		digit := byte('0')
		if l {
			digit = '1'
		}
		data = append(data, digit, '\n')
	}
	return data
}

package trace

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/transform"

	"github.com/st-rlfc/vlsf/internal/text"
)

const (
	gzipMagic = "\x1f\x8b"
	// headSize is how much of the text is searched for signs of its format and for a table's header.
	headSize = 1 << 16
	// maxQuoted is how many bytes of the input an error repeats: enough to find the place, and less than a line.
	maxQuoted = 40
)

// normalised returns UTF-8 with Unix line ends, whatever the compression and
// encoding. The reader can peek at headSize bytes.
func normalised(source io.Reader) (*bufio.Reader, error) {
	plain, err := decompressed(source)
	if err != nil {
		return nil, err
	}
	return bufio.NewReaderSize(transform.NewReader(text.Decode(plain), &lineEnds{}), headSize), nil
}

func decompressed(source io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(source)
	if start, _ := buffered.Peek(len(gzipMagic)); string(start) == gzipMagic {
		return gzip.NewReader(buffered)
	}
	return buffered, nil
}

// lineEnds turns CRLF and CR into LF, and enforces maxBytes.
type lineEnds struct {
	transform.NopResetter
	afterCR bool
	total   int64 // bytes read
}

func (l *lineEnds) Transform(dst, src []byte, _ bool) (written, read int, err error) {
	if l.total > maxBytes {
		return 0, 0, fmt.Errorf("the trace exceeds the limit of %d GiB of text", maxBytes>>30)
	}
	for _, b := range src {
		if written == len(dst) {
			return written, read, transform.ErrShortDst
		}
		read++
		l.total++
		endsCRLF := l.afterCR && b == '\n'
		l.afterCR = b == '\r'
		if endsCRLF {
			continue
		}
		if b == '\r' {
			b = '\n'
		}
		dst[written] = b
		written++
	}
	return written, read, nil
}

// eachLine calls handle with each trimmed line that is neither blank nor a comment.
func eachLine(r io.Reader, handle func(lineNumber int, line string) error) error {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(nil, maxLine)
	scanner.Split(scanLinesOnce())
	for number := 1; scanner.Scan(); number++ {
		line := strings.TrimSpace(scanner.Text())
		if line == "" || line[0] == '#' {
			continue
		}
		if err := handle(number, line); err != nil {
			return atLine(number, err)
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return errTooLong
	}
	return scanner.Err()
}

// scanLinesOnce is bufio.ScanLines, but does not search a long line from its start after each read.
func scanLinesOnce() bufio.SplitFunc {
	searched := 0
	return func(data []byte, atEOF bool) (int, []byte, error) {
		if !atEOF && bytes.IndexByte(data[searched:], '\n') < 0 {
			searched = len(data)
			return 0, nil, nil
		}
		searched = 0
		return bufio.ScanLines(data, atEOF)
	}
}

func atLine(number int, err error) error { return fmt.Errorf("line %d: %w", number, err) }

func quoted(s string) string { return `"` + text.Line(s, maxQuoted) + `"` }

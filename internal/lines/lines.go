// Package lines reads text files line by line, however they were saved.
package lines

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/transform"

	"github.com/st-rlfc/vlsf/internal/text"
)

const (
	gzipMagic = "\x1f\x8b"
	// HeadSize is how much of the text a reader can peek at, for signs of its format.
	HeadSize = 1 << 16
	// maxBytes bounds the text after decompression, and so the time that a small gzip file can take.
	maxBytes = 4 << 30
	// maxQuoted is how many bytes of the input an error repeats: enough to find the place, and less than a line.
	maxQuoted = 40
)

// Normalised returns UTF-8 with Unix line ends, whatever the compression and encoding.
func Normalised(source io.Reader) (*bufio.Reader, error) {
	plain, err := decompressed(source)
	if err != nil {
		return nil, err
	}
	return bufio.NewReaderSize(transform.NewReader(text.Decode(plain), &lineEnds{}), HeadSize), nil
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
		return 0, 0, fmt.Errorf("the file exceeds the limit of %d GiB of text", maxBytes>>30)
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

// Each calls handle with each trimmed line that is neither blank nor a comment,
// and adds the line's number to its error. A line may have up to maxLine bytes.
func Each(r io.Reader, maxLine int, handle func(number int, line string) error) error {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(nil, maxLine)
	scanner.Split(scanLinesOnce())
	number := 1
	for ; scanner.Scan(); number++ {
		line := strings.TrimSpace(scanner.Text())
		if line == "" || line[0] == '#' {
			continue
		}
		if err := handle(number, line); err != nil {
			return At(number, err)
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return At(number, fmt.Errorf("the line exceeds the limit of %s bytes", text.Count(maxLine)))
	}
	return scanner.Err()
}

// EachOfFile is Each for the normalised text of a file. Its errors name the file.
func EachOfFile(path string, maxLine int, handle func(number int, line string) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	input, err := Normalised(f)
	if err == nil {
		err = Each(input, maxLine, handle)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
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

// lineError is an error at a line.
type lineError struct {
	number int
	cause  error
}

func (e lineError) Error() string { return fmt.Sprintf("line %d: %v", e.number, e.cause) }
func (e lineError) Unwrap() error { return e.cause }

// At names the line of an error, unless the error names one already.
func At(number int, err error) error {
	if _, named := err.(lineError); named { //nolint:errorlint // A wrapped one is about another file.
		return err
	}
	return lineError{number: number, cause: err}
}

// Quoted returns the start of some input, as an error may show it.
func Quoted(s string) string { return `"` + text.Line(s, maxQuoted) + `"` }

package trace

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
)

// mostTitles is how many lines of words may come before the data.
const mostTitles = 5

var (
	// A column under one of these may well have 1 for a packet that arrived.
	arrivalWord = regexp.MustCompile(`(?i)^\W*(received?|recv|rx|delivered|arrived|ok|success|acked|replied|up)\W*$|1\W+(is |means )?(received|delivered|arrived|ok)`)
	missingWord = regexp.MustCompile(`(?i)^\W*(na|n/a|nan|null|none|true|false)\W*$`)
	wordsFirst  = regexp.MustCompile(`^[^\d\pL]*\pL|^\d{4}-\d\d-\d\d.*\pL\pL`)
)

// bitReader reads 0s and 1s, one a line or many, apart or run together.
type bitReader struct {
	Recording
	titles, rows, tokens int
	firstWidth           int
	// doubt is about the first token such as 10, which could be a number. Evident
	// is set by one such as 01, which could not.
	doubt   error
	evident bool
}

func readBits(input io.Reader) (*Recording, error) {
	b := &bitReader{Recording: Recording{Format: "0/1"}}
	if err := eachLine(input, b.line); err != nil {
		return nil, err
	}
	if b.doubt != nil && !b.evident && b.tokens > 1 {
		return nil, b.doubt
	}
	return &b.Recording, nil
}

func separator(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;"[]`, r) }

func (b *bitReader) line(number int, line string) error {
	if b.rows == 0 && wordsFirst.MatchString(line) && !missingWord.MatchString(line) && b.titles < mostTitles {
		if b.titles++; arrivalWord.MatchString(line) {
			return fmt.Errorf("under %s a 1 may be a packet that arrived, but here it is one that was lost: invert the values and name the column lost", quoted(line))
		}
		return nil
	}
	before := b.tokens
	for token := range strings.FieldsFuncSeq(line, separator) {
		if err := b.token(number, token); err != nil {
			return err
		}
	}
	if b.tokens == before {
		return nil
	}
	if b.rows++; b.rows == 1 {
		b.firstWidth = b.tokens
	} else if b.firstWidth > 1 && b.firstWidth < 8 && !b.evident {
		return errors.New("this looks like a table, but no column is named lost: add a header, or give one value a line")
	}
	return nil
}

func (b *bitReader) token(number int, token string) error {
	b.tokens++
	if strings.Trim(token, "01") != "" {
		return fmt.Errorf("%s is neither 0 nor 1: a trace says for each packet whether it was lost, and holds no times or counts; a table needs a column named lost", quoted(token))
	}
	if len(token) > 1 && b.doubt == nil {
		b.doubt = atLine(number, fmt.Errorf("%s could be a number or several packets: put a space between packets", quoted(token)))
	}
	b.evident = b.evident || len(token) > 1 && token[0] == '0' || len(token) > 19
	for _, digit := range []byte(token) {
		if err := b.add(digit == '1'); err != nil {
			return err
		}
	}
	return nil
}

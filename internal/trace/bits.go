package trace

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"

	"github.com/st-rlfc/vlsf/internal/lines"
)

const (
	// maxTitles is how many lines of words may come before the data. More would
	// skip more of a file that is no trace at all.
	maxTitles = 5
	// Several rows of 2 to maxTableColumns values are refused as a table without a
	// header. Wider rows are taken for one long sequence that was wrapped.
	maxTableColumns = 7
	// maxNumberDigits is the length of the largest int64. A longer token is not taken for a number.
	maxNumberDigits = 19
)

var (
	// arrivalTitle matches a title under which 1 may stand for a packet that arrived.
	arrivalTitle = regexp.MustCompile(`(?i)^\W*(received?|recv|rx|delivered|arrived|ok|success|acked|replied|up)\W*$` +
		`|1\W+(is |means )?(received|delivered|arrived|ok)`)
	// valueWord matches a word that is a value, and so must not be skipped as a title.
	valueWord = regexp.MustCompile(`(?i)^\W*(na|n/a|nan|null|none|true|false)\W*$`)
	// startsWithWords matches a line with a letter before any digit, or with words after a date.
	startsWithWords = regexp.MustCompile(`^[^\d\pL]*\pL|^\d{4}-\d\d-\d\d.*\pL\pL`)
)

// bitReader reads 0s and 1s, one a line or many, apart or run together.
//
// A token such as 10 may be two packets or the number ten. It is read as packets
// only if it is the file's only token, or if some token cannot be a number.
type bitReader struct {
	Recording
	titles        titleCounter
	rows, tokens  int
	firstRowWidth int
	ambiguity     error // names the first token of several digits
	sawNonNumber  bool  // a token had a leading zero, or more than maxNumberDigits
}

func readBits(input io.Reader) (*Recording, error) {
	b := &bitReader{Recording: Recording{Format: "0/1"}}
	if err := lines.Each(input, maxLine, b.readLine); err != nil {
		return nil, err
	}
	if b.ambiguity != nil && !b.sawNonNumber && b.tokens > 1 {
		return nil, b.ambiguity
	}
	return &b.Recording, nil
}

func isSeparator(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;"[]`, r) }

// titleCounter passes over the lines of words before the data.
type titleCounter struct {
	count   int
	sawData bool
}

func (t *titleCounter) skips(line string) bool {
	if !t.sawData && t.count < maxTitles && startsWithWords.MatchString(line) && !valueWord.MatchString(line) {
		t.count++
		return true
	}
	if strings.TrimFunc(line, isSeparator) != "" {
		t.sawData = true
	}
	return false
}

func (b *bitReader) readLine(lineNumber int, line string) error {
	if b.titles.skips(line) {
		if arrivalTitle.MatchString(line) {
			return fmt.Errorf("under %s a 1 may be a packet that arrived, but here it is one that was lost: "+
				"invert the values and name the column lost", lines.Quoted(line))
		}
		return nil
	}
	before := b.tokens
	for token := range strings.FieldsFuncSeq(line, isSeparator) {
		if err := b.readToken(lineNumber, token); err != nil {
			return err
		}
	}
	if b.tokens == before {
		return nil
	}
	b.rows++
	if b.rows == 1 {
		b.firstRowWidth = b.tokens
		return nil
	}
	hasColumns := b.firstRowWidth > 1 && b.firstRowWidth <= maxTableColumns
	if hasColumns && !b.sawNonNumber {
		return errors.New("this looks like a table, but no column is named lost, seq or rtt: " +
			"add a header, or give one value a line")
	}
	return nil
}

func (b *bitReader) readToken(lineNumber int, token string) error {
	b.tokens++
	if strings.Trim(token, "01") != "" {
		return fmt.Errorf("%s is neither 0 nor 1: a trace says for each packet whether it was lost, "+
			"and holds no times or counts; a table needs a column named lost, seq or rtt", lines.Quoted(token))
	}
	if len(token) > 1 && b.ambiguity == nil {
		err := fmt.Errorf("%s could be a number or several packets: put a space between packets", lines.Quoted(token))
		b.ambiguity = lines.At(lineNumber, err)
	}
	leadingZero := len(token) > 1 && token[0] == '0'
	if leadingZero || len(token) > maxNumberDigits {
		b.sawNonNumber = true
	}
	for _, digit := range []byte(token) {
		if err := b.add(digit == '1'); err != nil {
			return err
		}
	}
	return nil
}

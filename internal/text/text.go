// Package text prepares words and numbers for people to read.
package text

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

const (
	// Text from outside is cut at these lengths in bytes, so that it cannot flood a
	// terminal. A shell word may be a path, so it gets Linux's PATH_MAX.
	maxLineBytes = 2000
	maxWordBytes = 4096
	// shownDigits is the significant digits of a percentage, a size or a rate.
	shownDigits = 3
	// float64Digits is enough significant digits to tell any two float64 apart.
	float64Digits = 17
)

// Line returns s as one line of at most limit bytes, plus a mark if it was cut.
// Whatever a terminal would act on is written as an escape.
func Line(s string, limit int) string {
	var b strings.Builder
	for _, r := range s {
		if b.Len() >= limit {
			return b.String() + "…"
		}
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return b.String()
}

// Lines is Line for a message of several lines.
func Lines(s string) string {
	lines := strings.Split(strings.ReplaceAll(strings.TrimSpace(s), "\t", "  "), "\n")
	for i := range lines {
		lines[i] = Line(lines[i], maxLineBytes)
	}
	return strings.Join(lines, "\n")
}

// Count returns n with commas between the thousands.
func Count[T int | int64 | uint64](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Counted returns a count with its noun, such as "1 message" or "20,000 messages".
func Counted(n uint64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return Count(n) + " " + noun + "s"
}

// Number returns x to the given significant digits, without an exponent unless it is tiny.
func Number(x float64, digits int) string {
	short := strconv.FormatFloat(x, 'g', digits, 64)
	if !strings.Contains(short, "e+") {
		return short
	}
	rounded, _ := strconv.ParseFloat(short, 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// Percent returns a probability as a percentage. It adds digits rather than round up to 100%.
func Percent(p float64) string {
	digits := shownDigits
	for p < 1 && digits < float64Digits && strings.HasPrefix(Number(100*p, digits), "100") {
		digits++
	}
	return Number(100*p, digits) + "%"
}

// Bytes returns a size with a decimal prefix.
func Bytes(n int64) string { return prefixed(float64(n), "B") }

// Rate returns bits a second with a decimal prefix.
func Rate(bits float64) string { return prefixed(bits, "bit/s") }

// ExactRate is Rate with every digit, to echo what was understood.
func ExactRate(bits float64) string { return Rate(bits) + " (" + Count(int64(bits)) + " bit/s)" }

func prefixed(x float64, unit string) string {
	const roundsTo1000 = 999.5 // at shownDigits
	prefixes := []string{"", "k", "M", "G", "T"}
	for x >= roundsTo1000 && len(prefixes) > 1 {
		x /= 1000
		prefixes = prefixes[1:]
	}
	return Number(x, shownDigits) + " " + prefixes[0] + unit
}

// List returns numbers with commas between them.
func List(numbers []int) string {
	words := make([]string, len(numbers))
	for i, n := range numbers {
		words[i] = strconv.Itoa(n)
	}
	return strings.Join(words, ",")
}

var plainWord = regexp.MustCompile(`^[\w%+,./:=@-]+$`)

// Shell returns s as one word of a POSIX shell. Whatever a terminal would act on is left to printf to write.
func Shell(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	if strings.ContainsFunc(s, isUnprintable) {
		return `"$(printf %b ` + singleQuoted(printfEscaped(s)) + `)"`
	}
	return singleQuoted(s)
}

func isUnprintable(r rune) bool { return !unicode.IsGraphic(r) || r == unicode.ReplacementChar }

func singleQuoted(s string) string {
	return "'" + strings.ReplaceAll(Line(s, maxWordBytes), "'", `'\''`) + "'"
}

// printfEscaped returns s as an argument of printf's %b, in printable ASCII.
func printfEscaped(s string) string {
	var escaped strings.Builder
	for _, b := range []byte(s) {
		if b < ' ' || b > '~' || b == '\\' {
			fmt.Fprintf(&escaped, `\0%03o`, b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

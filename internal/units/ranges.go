package units

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

const (
	// rangeDigits is few enough significant digits to round away the error of a
	// step, so that 0.1..0.3:0.1 ends at 0.3.
	rangeDigits = 12
	// maxFactor bounds the factor of a geometric range. A larger one is more likely a slip.
	maxFactor = 1000
)

var errRange = errors.New("write a range as 1..16, 0.1..0.5:0.1 or 1..1024:x2")

// Ranges reads up to limit values: a list with commas, whose items may be ranges
// such as 1..16, 0.1..0.5:0.1 (with a step) or 1..1024:x2 (with a factor).
func Ranges[T int | float64](s string, parse func(string) (T, error), limit int) ([]T, error) {
	var values []T
	for item := range strings.SplitSeq(s, ",") {
		more, err := expand(strings.TrimSpace(item), parse, limit)
		if err != nil {
			return nil, err
		}
		values = append(values, more...)
		if len(values) > limit {
			return nil, fmt.Errorf("the list exceeds the limit of %d values", limit)
		}
	}
	return values, nil
}

// expand returns the values of one item. It stops once it has more than limit.
func expand[T int | float64](item string, parse func(string) (T, error), limit int) ([]T, error) {
	from, rest, isRange := strings.Cut(item, "..")
	first, err := parse(from)
	if err != nil {
		misspeltRange := !isRange && strings.ContainsAny(strings.TrimLeft(item, "-"), ":-") // 1-5 or 1:5
		if misspeltRange {
			return nil, fmt.Errorf("%q: %w", item, errRange)
		}
		return nil, err
	}
	if !isRange {
		return []T{first}, nil
	}
	to, stride, _ := strings.Cut(rest, ":")
	last, err := parse(to)
	if err != nil {
		return nil, err
	}
	nth, ok := progression(float64(first), stride, parse)
	threeDots := strings.HasPrefix(to, ".")
	if !ok || last < first || threeDots {
		return nil, fmt.Errorf("%q: %w", item, errRange)
	}
	var values []T
	for i := 0; i <= limit; i++ {
		x, _ := strconv.ParseFloat(strconv.FormatFloat(nth(i), 'g', rangeDigits, 64), 64)
		if x > float64(last) && i > 0 {
			break
		}
		values = append(values, T(x))
	}
	return values, nil
}

// series gives value i of a range, counting from 0.
type series func(i int) float64

// progression reads a stride: a step, x and a factor, or nothing for a step of 1.
// It reports false unless the series rises.
func progression[T int | float64](first float64, stride string, parse func(string) (T, error)) (series, bool) {
	if digits, geometric := strings.CutPrefix(stride, "x"); geometric {
		factor, err := Integer(digits, 2, maxFactor, "2")
		if err != nil || first <= 0 {
			return nil, false
		}
		return func(i int) float64 { return first * math.Pow(float64(factor), float64(i)) }, true
	}
	step, err := parse(cmp.Or(stride, "1"))
	if err != nil || step <= 0 {
		return nil, false
	}
	return func(i int) float64 { return first + float64(i)*float64(step) }, true
}

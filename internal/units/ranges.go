package units

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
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
		if values = append(values, more...); len(values) > limit {
			return nil, fmt.Errorf("the list exceeds the limit of %d values", limit)
		}
	}
	return values, nil
}

func expand[T int | float64](item string, parse func(string) (T, error), limit int) ([]T, error) {
	from, rest, isRange := strings.Cut(item, "..")
	first, err := parse(from)
	if err != nil && !isRange && strings.ContainsAny(strings.TrimLeft(item, "-"), ":-") {
		return nil, fmt.Errorf("%q: %w", item, errRange)
	} else if err != nil || !isRange {
		return []T{first}, err
	}
	to, stride, _ := strings.Cut(rest, ":")
	last, err := parse(to)
	if err != nil {
		return nil, err
	}
	nth, err := progression(float64(first), stride, parse)
	if err != nil || last < first || strings.HasPrefix(to, ".") {
		return nil, fmt.Errorf("%q: %w", item, errRange)
	}
	var values []T
	for i := 0; len(values) <= limit; i++ {
		// Twelve digits take out the drift of repeated steps, so that 0.1..0.3:0.1 ends at 0.3.
		x, _ := strconv.ParseFloat(strconv.FormatFloat(nth(i), 'g', 12, 64), 64)
		if x > float64(last) && i > 0 {
			break
		}
		values = append(values, T(x))
	}
	return values, nil
}

func progression[T int | float64](first float64, stride string, parse func(string) (T, error)) (func(i int) float64, error) {
	if digits, geometric := strings.CutPrefix(stride, "x"); geometric {
		factor, err := Integer(digits, 2, 1000, "2")
		if first <= 0 {
			err = errRange
		}
		return func(i int) float64 { return first * math.Pow(float64(factor), float64(i)) }, err
	}
	step, err := parse(cmp.Or(stride, "1"))
	if step <= 0 {
		err = errRange
	}
	return func(i int) float64 { return first + float64(i)*float64(step) }, err
}

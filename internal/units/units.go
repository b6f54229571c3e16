// Package units reads the quantities that users type. Each error gives the
// cause and a spelling that works.
package units

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/st-rlfc/vlsf/internal/text"
)

var decimalPattern = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

// decimal reads a finite number in ordinary notation.
func decimal(s string) (float64, bool) {
	x, err := strconv.ParseFloat(s, 64)
	return x + 0, err == nil && decimalPattern.MatchString(s) // Adding zero turns −0 into 0.
}

// Probability reads 0.1 or 10%, from 0 to 100%. A bare 1 is refused, because it
// is as likely to mean 1% as 100%.
func Probability(s string) (float64, error) {
	s = strings.TrimSpace(s)
	digits, percent := strings.CutSuffix(s, "%")
	p, ok := decimal(strings.TrimSpace(digits))
	switch {
	case !ok && len(strings.Fields(s)) > 1:
		return 0, errors.New("a second figure is netem's correlation, which does not lose the share that it names: write --loss 10% --burst 5 for losses in bursts")
	case !ok && strings.Count(s, ",") == 1 && decimalPattern.MatchString(strings.Replace(digits, ",", ".", 1)):
		return 0, fmt.Errorf("the decimal mark is a point: write %s", strings.Replace(s, ",", ".", 1))
	case !ok:
		return 0, errors.New("not a probability: write 0.1 or 10%")
	case p < 0:
		return 0, errors.New("a probability cannot be negative: write 0.1 or 10%")
	case p > 100:
		return 0, errors.New("a probability cannot exceed 100%: write 0.1 or 10%")
	case percent:
		return hundredth(p), nil
	case p >= 1 && p < 100:
		return 0, fmt.Errorf("without %% a probability is below 1: write %s%% or %s", digits, text.Number(hundredth(p), 15))
	case p >= 1:
		return 0, errors.New("without % a probability is below 1: write 0.1 or 10%")
	}
	return p, nil
}

// hundredth divides in decimal, so that 0.7% and 0.007 are the same number.
func hundredth(x float64) float64 {
	p, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'f', -1, 64)+"e-2", 64)
	return p
}

// Number reads a decimal from least to most. The example is shown in errors.
func Number(s string, least, most float64, example string) (float64, error) {
	x, ok := decimal(strings.TrimSpace(s))
	if !ok || x < least || x > most {
		return 0, fmt.Errorf("must be a number from %s to %s: write for instance %s", text.Number(least, 15), text.Number(most, 15), example)
	}
	return x, nil
}

// Integer reads a whole number from least to most, which may be written as 1e6.
func Integer(s string, least, most int64, example string) (int64, error) {
	x, ok := decimal(strings.TrimSpace(s))
	if !ok || x != math.Trunc(x) || x < float64(least) || x > float64(most) {
		return 0, fmt.Errorf("must be a whole number from %d to %d: write for instance %s", least, most, example)
	}
	return int64(x), nil
}

var quantityPattern = regexp.MustCompile(`^([\d.]+(?:[eE]\d+)?)\s*([kKmMgGtT]?)(.*)$`)

// quantity splits a number with a decimal prefix from its unit.
func quantity(s string) (value float64, prefixed bool, unit string, ok bool) {
	parts := quantityPattern.FindStringSubmatch(strings.TrimSpace(s))
	if parts == nil {
		return 0, false, "", false
	}
	value, ok = decimal(parts[1])
	if prefixed = parts[2] != ""; prefixed {
		value *= math.Pow(1000, float64(1+strings.Index("kmgt", strings.ToLower(parts[2]))))
	}
	return math.Round(value), prefixed, parts[3], ok
}

// Rate reads bits a second. Prefixes are decimal, b stands for bits and B for bytes.
func Rate(s string) (float64, error) {
	const least, most = 1e4, 1e12
	rate, prefixed, unit, ok := quantity(s)
	if ok && !prefixed && unit == "" {
		return 0, fmt.Errorf("a rate needs a unit: write %smbit for megabits a second, or %[1]sMB/s for megabytes", strings.TrimSpace(s))
	}
	switch unit = strings.TrimSuffix(strings.TrimSuffix(unit, "/s"), "ps"); {
	case ok && unit == "B":
		rate *= 8
	case !ok || !slices.Contains([]string{"", "b", "bit", "bits"}, strings.ToLower(unit)):
		return 0, errors.New("not a rate: write 10mbit, 10M, 10Mbit/s or 1.25MB/s")
	}
	if rate < least || rate > most {
		return 0, fmt.Errorf("a rate must be from %s to %s: write for instance 10mbit", text.Rate(least), text.Rate(most))
	}
	return rate, nil
}

// Size reads bytes with a decimal prefix.
func Size(s string) (int64, error) {
	size, prefixed, unit, ok := quantity(s)
	if !ok || size < 1 || size > 1e15 || unit != "B" && (unit != "" || !prefixed) {
		return 0, errors.New("not a size: write 500MB or 2GB")
	}
	return int64(size), nil
}

// Duration reads a time from least to most.
func Duration(s string, least, most time.Duration) (time.Duration, error) {
	s = strings.TrimSpace(s)
	d, err := time.ParseDuration(s)
	if x, bare := decimal(s); err != nil && bare && x > 0 {
		return 0, fmt.Errorf("a time needs a unit: write %sms or %[1]ss", s)
	}
	if err != nil || d < least || d > most {
		return 0, fmt.Errorf("must be a time from %v to %v: write for instance 50ms or 30s", least, most)
	}
	return d, nil
}

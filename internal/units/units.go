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

const (
	// echoDigits is the most significant digits that survive a trip from decimal to float64 and back.
	echoDigits = 15
	// A rate outside these, in bits a second, is more likely a slip of the unit than a real link.
	minRate = 1e4
	maxRate = 1e12
	// maxSize is in bytes. It lies below 2^53, so a float64 holds every size exactly.
	maxSize = 1e15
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
	case !ok:
		return 0, notAProbability(s)
	case p < 0:
		return 0, errors.New("a probability cannot be negative: write 0.1 or 10%")
	case p > 100:
		return 0, errors.New("a probability cannot exceed 100%: write 0.1 or 10%")
	case percent:
		return hundredth(p), nil
	case p >= 1 && p < 100:
		fraction := text.Number(hundredth(p), echoDigits)
		return 0, fmt.Errorf("without %% a probability is below 1: write %s%% or %s", digits, fraction)
	case p >= 1:
		return 0, errors.New("without % a probability is below 1: write 0.1 or 10%")
	}
	return p, nil
}

// notAProbability guesses what was meant by text that is not a number.
func notAProbability(s string) error {
	if len(strings.Fields(s)) > 1 {
		return errors.New("a second figure is netem's correlation, which does not lose the share that it names: " +
			"write --loss 10% --burst 5 for losses in bursts")
	}
	withPoint := strings.Replace(s, ",", ".", 1)
	if withPoint != s && decimalPattern.MatchString(strings.TrimSuffix(withPoint, "%")) {
		return fmt.Errorf("the decimal mark is a point: write %s", withPoint)
	}
	return errors.New("not a probability: write 0.1 or 10%")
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
		from, to := text.Number(least, echoDigits), text.Number(most, echoDigits)
		return 0, fmt.Errorf("must be a number from %s to %s: write for instance %s", from, to, example)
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

// quantity is a number with a decimal prefix and a unit, either of which may be empty.
type quantity struct {
	value        float64 // with the prefix applied, rounded to a whole number
	prefix, unit string
}

func parseQuantity(s string) (quantity, bool) {
	parts := quantityPattern.FindStringSubmatch(strings.TrimSpace(s))
	if parts == nil {
		return quantity{}, false
	}
	number, prefix, unit := parts[1], parts[2], parts[3]
	value, ok := decimal(number)
	if prefix != "" {
		power := 1 + strings.Index("kmgt", strings.ToLower(prefix))
		value *= math.Pow(1000, float64(power))
	}
	return quantity{value: math.Round(value), prefix: prefix, unit: unit}, ok
}

// Rate reads bits a second. Prefixes are decimal, b stands for bits and B for bytes.
func Rate(s string) (float64, error) {
	s = strings.TrimSpace(s)
	q, ok := parseQuantity(s)
	if ok && q.prefix == "" && q.unit == "" {
		return 0, fmt.Errorf("a rate needs a unit: write %smbit for megabits a second, or %[1]sMB/s for megabytes", s)
	}
	unit := strings.TrimSuffix(strings.TrimSuffix(q.unit, "/s"), "ps")
	inBytes := unit == "B"
	knownUnit := inBytes || slices.Contains([]string{"", "b", "bit", "bits"}, strings.ToLower(unit))
	if !ok || !knownUnit {
		return 0, errors.New("not a rate: write 10mbit, 10M, 10Mbit/s or 1.25MB/s")
	}
	rate := q.value
	if inBytes {
		rate *= 8
	}
	if rate < minRate || rate > maxRate {
		from, to := text.Rate(minRate), text.Rate(maxRate)
		return 0, fmt.Errorf("a rate must be from %s to %s: write for instance 10mbit", from, to)
	}
	return rate, nil
}

// Size reads bytes with a decimal prefix, such as 500B, 500MB or 500M. A bare number is refused.
func Size(s string) (int64, error) {
	q, ok := parseQuantity(s)
	prefixOnly := q.prefix != "" && q.unit == ""
	inBytes := q.unit == "B" || prefixOnly
	if !ok || !inBytes || q.value < 1 || q.value > maxSize {
		return 0, errors.New("not a size: write 500MB or 2GB")
	}
	return int64(q.value), nil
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

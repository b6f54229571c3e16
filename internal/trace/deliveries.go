package trace

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/st-rlfc/vlsf/internal/lines"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Limits on a file of delivery times.
const (
	// maxDeliveries take 8 bytes each, and last for 20 minutes at 100 Mbit/s.
	maxDeliveries   = 10_000_000
	latestDelivery  = 24 * time.Hour
	maxDeliveryLine = 4 << 10
)

// LoadDeliveries reads a rate trace in mahimahi's format. Each line is a whole millisecond
// at which a packet may leave. The times never fall, and the last is above zero.
func LoadDeliveries(path string) ([]time.Duration, error) {
	var r deliveryReader
	if err := lines.EachOfFile(path, maxDeliveryLine, r.readLine); err != nil {
		return nil, err
	}
	if len(r.times) == 0 || slices.Max(r.times) == 0 {
		return nil, fmt.Errorf("%s: a rate trace needs a time above 0, since it repeats after its last", path)
	}
	return r.times, nil
}

type deliveryReader struct{ times []time.Duration }

func (r *deliveryReader) readLine(_ int, line string) error {
	cell := strings.Trim(line, `",;`)
	milliseconds, err := strconv.ParseUint(cell, 10, 64)
	at := time.Duration(milliseconds) * time.Millisecond
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return fmt.Errorf("%s is not a whole number: each line of a rate trace is a millisecond at which "+
			"1500 bytes may leave, and # starts a comment", lines.Quoted(line))
	case milliseconds > uint64(latestDelivery.Milliseconds()):
		return fmt.Errorf(
			"%s ms is later than %v: count from the start of the trace",
			lines.Quoted(cell),
			latestDelivery,
		)
	case len(r.times) > 0 && at < r.times[len(r.times)-1]:
		return fmt.Errorf("%d is less than the line above: each line is a time, not a rate or a gap", milliseconds)
	case len(r.times) == maxDeliveries:
		return fmt.Errorf("the rate trace exceeds the limit of %s lines", text.Count(maxDeliveries))
	}
	r.times = append(r.times, at)
	return nil
}

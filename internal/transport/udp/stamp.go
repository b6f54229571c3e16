package udp

import "time"

const (
	// maxStampAge is the age beyond which a stamp is taken to be wrong.
	maxStampAge = 5 * time.Second
	// minClockStep is the smallest step of the wall clock that is noticed. It is
	// above the time that reading the two clocks takes, and below any real round trip.
	minClockStep = 20 * time.Microsecond
)

// stampClock turns the kernel's stamps, which follow the wall clock, into ages, which must not.
// The wall clock's lead over the monotonic one changes only when it is set or the host
// sleeps. Stamps from before such a change are ignored.
type stampClock struct {
	wall        time.Time     // at the latest reading
	elapsed     time.Duration // the monotonic clock, at the same moment
	trustedFrom time.Time
}

// advance takes a reading of both clocks. The first counts as a step.
func (c *stampClock) advance(wall time.Time, elapsed time.Duration) {
	step := wall.Sub(c.wall) - (elapsed - c.elapsed)
	if step.Abs() > minClockStep {
		c.trustedFrom = wall
	}
	c.wall = wall
	c.elapsed = elapsed
}

// age returns how long before the latest reading a packet was stamped, or zero if that is not known.
func (c *stampClock) age(stamp time.Time) time.Duration {
	age := c.wall.Sub(stamp)
	if stamp.Before(c.trustedFrom) || age < 0 || age > maxStampAge {
		return 0
	}
	return age
}

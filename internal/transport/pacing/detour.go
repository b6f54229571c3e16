package pacing

import "time"

const (
	// A sudden rise of the delay is a longer route once it has outlasted detourRounds. By then
	// the sender would have shortened a queue of its own, and a stall would have passed.
	detourRounds = 4
	// leastDetour is the least rise that counts. Another sender's queue grows in smaller steps.
	leastDetour = 5 * time.Millisecond
)

// detour watches a sudden rise of the delay on the way out. A queue grows gradually.
type detour struct {
	before time.Duration // the delay before the rise
	height time.Duration // as much of the rise as every poll since has had
	rounds int
}

// observe takes the delays of two polls in a row.
func (d *detour) observe(previous, latest time.Duration) {
	d.height = min(d.height, latest-d.before)
	if rise := latest - previous; rise > max(d.height, leastDetour) {
		*d = detour{before: previous, height: rise}
	}
}

// endRound returns by how much the route has turned out to be longer, or zero.
func (d *detour) endRound() time.Duration {
	d.rounds++
	if d.height < leastDetour || d.rounds < detourRounds {
		return 0
	}
	height := d.height
	d.height = 0
	return height
}

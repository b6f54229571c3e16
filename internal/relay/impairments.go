package relay

import (
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
)

// HoldBack is the extra delay of a packet that is picked for reordering.
const HoldBack = 10 * time.Millisecond

// Impairments is what one direction does to packets, in this order.
type Impairments struct {
	Bottleneck
	// Loss may be nil. A lost packet has used its share of the rate, as on a radio link.
	Loss channel.Model
	Fade Fade
	// Duplicate is the chance that a packet is delivered twice.
	Duplicate float64
	// OrderedJitter is the longest that the link stalls. A packet that finds the link
	// running stalls it for a uniform time, and those that come meanwhile wait behind it.
	OrderedJitter time.Duration
	// A packet's delay is uniform from max(0, Delay − Jitter) to Delay + Jitter.
	Delay, Jitter time.Duration
	// Reorder is the chance that a packet is delayed by HoldBack as well.
	Reorder float64
}

// Bottleneck limits a direction's rate. Without Rate and RateTrace there is no limit.
type Bottleneck struct {
	// Rate is in bits of IP packets a second.
	Rate      float64
	RateTrace *RateTrace
	Queue     Queue
	// Police makes the queue a token bucket: it drops the same packets, but delays none.
	Police bool
}

// Limited reports whether there is a limit.
func (b Bottleneck) Limited() bool { return b.Rate > 0 || b.RateTrace != nil }

// Queue is the size of a bottleneck's queue. One of its fields is set.
type Queue struct {
	// Packets is the most that may wait.
	Packets int
	// Wait is the longest that a packet may wait for those before it.
	Wait time.Duration
}

// Fade is loss that lasts for a time, whatever is sent. Good and bad spells take turns,
// and their lengths are exponential with the means Good and Bad. The zero value never fades.
type Fade struct {
	Good, Bad time.Duration
	// Loss is the chance of loss in a bad spell.
	Loss float64
}

// longestDelay bounds the time from the bottleneck to the far end.
func (m Impairments) longestDelay() time.Duration {
	return m.OrderedJitter + m.Delay + m.Jitter + HoldBack
}

package tx

import "time"

// Outcome is how a message ended.
type Outcome struct {
	// Extra symbols were sent beyond Tau. Rounds counts the decoding times up to it.
	Tau, Extra, Rounds int
	// Failed is set if it was given up or terminated early.
	Failed bool
	// Start is when its first symbol left, and Latency the time from then until its last bit arrived.
	Start, Latency time.Duration
	// Repolling is the part of Latency from each lost poll or bit to the poll that was answered in its place.
	Repolling time.Duration
}

// message is one that has started. Until it has finished, Tau is the decoding time being sent up to, or polled.
type message struct {
	Outcome
	number   uint64
	data     []byte
	sent     int
	ahead    []int // later decoding times that an idle link is being spent on
	overran  bool  // whether it has gone past the last planned time of a transfer
	finished bool
	// asked is when its latest question was first asked, and repeated when again, or zero.
	asked, repeated time.Duration
}

// target returns the symbol that the message is being sent up to.
func (msg *message) target() int {
	if len(msg.ahead) > 0 {
		return msg.ahead[len(msg.ahead)-1]
	}
	return msg.Tau
}

// answeredAfter takes the time at which the poll left whose echo came with an answer, and when the path last lost
// anything. If the question had been repeated by then, and something was lost since, the answer is to the repetition.
func (msg *message) answeredAfter(polled, lastLoss time.Duration) {
	if msg.repeated > 0 && msg.repeated <= polled && lastLoss > msg.asked {
		msg.Repolling += polled - msg.asked
	}
	msg.repeated = 0
}

package receiver

// maxSteps is how many of a followed message's last symbols are kept.
const maxSteps = 512

// Step is one symbol of a message, as the receiver saw it.
type Step struct {
	N int
	// Rank is the rank with this symbol.
	Rank int
	// Arrived is false for an erasure, and Raised for a symbol that added no rank.
	Arrived, Raised bool
	// Answered marks a decoding time, and ACK its answer.
	Answered, ACK bool
}

// stepRecorder is the rx.Observer that makes Status.Recent.
type stepRecorder struct {
	// latest is of the latest followed message that has stopped. Its steps never change.
	latest []Step

	// These are of the message being followed.
	steps  []Step
	raised map[int]bool // by symbol number
	rank   int
}

func (r *stepRecorder) Raised(n int) {
	if r.raised == nil {
		r.raised = map[int]bool{}
	}
	r.raised[n] = true
}

func (r *stepRecorder) Counted(n int, arrived bool) {
	if r.raised[n] {
		r.rank++
	}
	if len(r.steps) == maxSteps {
		r.steps = r.steps[1:]
	}
	r.steps = append(r.steps, Step{N: n, Rank: r.rank, Arrived: arrived, Raised: r.raised[n]})
}

func (r *stepRecorder) Answered(ack, stopped bool) {
	last := &r.steps[len(r.steps)-1]
	last.Answered = true
	last.ACK = ack
	if stopped {
		*r = stepRecorder{latest: r.steps}
	}
}

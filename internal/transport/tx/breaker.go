package tx

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/pacing"
)

const (
	// A stretch lasts shortestStretch and stretchRoundTrips, and until stretchArrivals symbols have arrived.
	shortestStretch, stretchRoundTrips, stretchArrivals = 500 * time.Millisecond, 2, 64
	// A stretch that loses heavyLoss or more is heavy, and lastingStretches of those in a row are lasting.
	heavyLoss, lastingStretches = 1.0 / 3, 2
	// A stretch that sent less than saturatedShare of the pace was held back by something else.
	saturatedShare = 0.75
	// A trial sends at trialShare of the rate before it. It shows overflow if the share that arrives
	// rises by changeFactor, while the rate that arrives does not, as it would at the end of a fade.
	trialShare, changeFactor = 0.5, 1.35
	// trialsToTrip is how many trials in a row must show overflow.
	trialsToTrip = 3
)

// Overload is what a run has seen of a fixed pace that is too high for its path.
type Overload struct {
	// Loss is the share of the symbols that was lost then, or zero if no overload was seen.
	Loss float64
	// Delivered is the bytes a second that arrived meanwhile.
	Delivered float64
	// TrippedAt is when the circuit breaker gave up the fixed pace, or zero.
	TrippedAt time.Duration
}

// BreakerTrials returns how often the circuit breaker has tried a slower pace.
func (m *Machine) BreakerTrials() int { return m.path.breaker.trials }

// stretch is what became of the symbols between two polls.
type stretch struct {
	sending float64 // bytes a second
	share   float64 // that arrived
}

func (s stretch) delivered() float64 { return s.sending * s.share }

// breaker is a circuit breaker for a fixed pace, after RFC 8084. Loss alone cannot trip it, since the path may
// lose as much at any pace. So when heavy loss lasts, it tries a slower pace, and sees whether the loss falls.
type breaker struct {
	// off leaves the pace alone. Overload is then seen only by a queue.
	off      bool
	overload Overload
	trials   int // that were begun

	from  pacing.Echo   // where the stretch began, or zero before its first echo
	since time.Duration // when the pace last changed
	heavy int           // stretches in a row
	// trial is the stretch before the trial that is under way, or nil.
	trial *stretch
	// proofs counts the trials in a row that showed overflow.
	proofs int
	// cleared is the share that arrived before a trial which showed none, or zero.
	cleared float64
}

// pace returns the fixed pace, or that of a trial.
func (b *breaker) pace(fixed float64) float64 {
	if b.trial != nil {
		return trialShare * b.trial.sending
	}
	return fixed
}

func (b *breaker) tripped() bool { return b.overload.TrippedAt > 0 }

// observe takes an echo at a fixed pace, and whether a queue stands.
func (b *breaker) observe(e pacing.Echo, fixed float64, queued bool) {
	if b.from.Bytes == 0 {
		if e.SentAt >= b.since {
			b.from = e
		}
		return
	}
	took := e.SentAt - b.from.SentAt
	sent := float64(e.Expected) - float64(b.from.Expected)
	arrived := float64(e.Received) - float64(b.from.Received)
	if took < max(shortestStretch, stretchRoundTrips*e.RoundTrip) || min(sent, arrived) < stretchArrivals {
		return
	}
	s := stretch{sending: float64(e.Bytes-b.from.Bytes) / took.Seconds(), share: arrived / sent}
	b.from = e
	if b.trial != nil {
		b.endTrial(e.Now, s)
		return
	}
	b.watch(e.Now, s, queued, s.sending >= saturatedShare*fixed)
}

// watch takes a stretch at the full pace. A sender that leaves the link idle is
// measuring latency, which a trial would disturb, so it gets one only behind a queue.
func (b *breaker) watch(now time.Duration, s stretch, queued, saturated bool) {
	if s.share > 1-heavyLoss {
		b.heavy = 0
		b.proofs = 0
		b.cleared = 0
		return
	}
	b.heavy++
	if b.heavy < lastingStretches || s.share*changeFactor > b.cleared && b.cleared > 0 {
		return
	}
	switch {
	case b.off && queued:
		b.note(s)
	case !b.off && (queued || saturated):
		b.trials++
		b.changePace(now, &s)
	}
}

func (b *breaker) endTrial(now time.Duration, s stretch) {
	before := *b.trial
	b.changePace(now, nil)
	if s.share < changeFactor*before.share || s.delivered() > changeFactor*before.delivered() {
		b.proofs = 0
		b.cleared = before.share
		return
	}
	b.note(before)
	b.proofs++
	if b.proofs == trialsToTrip {
		b.overload.TrippedAt = now
	}
}

func (b *breaker) changePace(now time.Duration, trial *stretch) {
	b.trial = trial
	b.since = now
	b.from = pacing.Echo{}
}

func (b *breaker) note(s stretch) {
	b.overload.Loss = 1 - s.share
	b.overload.Delivered = s.delivered()
}

package tx

import (
	"math"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/pacing"
)

const (
	// A stretch lasts shortestStretch, and until stretchArrivals symbols have arrived.
	shortestStretch, stretchArrivals = 500 * time.Millisecond, 32
	// A stretch that loses heavyLoss or more is heavy, and lastingStretches of those in a row are lasting.
	heavyLoss, lastingStretches = 1.0 / 3, 2
	// A stretch that sent less than saturatedShare of the pace was held back by something else.
	saturatedShare = 0.75
	// A trial sends at trialShare of the rate before it, and at no more than trialHeadroom times what arrived.
	trialShare, trialHeadroom = 0.5, 2
	// Rates of arrival within steadyFactor of each other may be those of one bottleneck.
	steadyFactor = 1.35
	// A trial that shows overflow is one proof, or queuedProofs behind a queue, which fades and bursts do not make.
	queuedProofs = 3
	// So many proofs in a row show overload, and so many trip the breaker.
	proofsToNote, proofsToTrip = 3, 5
	// A pause follows a trial that shows no overflow. It doubles each time, from firstPause to longestPause.
	firstPause, longestPause = 2 * time.Second, time.Minute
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
	sending, delivered float64 // bytes a second
	arrivals           float64 // symbols a second
	share              float64 // that arrived
	queued             bool    // at its end
}

func (s stretch) trialPace() float64 { return min(trialShare*s.sending, trialHeadroom*s.delivered) }

// relievedBy reports whether a trial lost so much less that s was overflow. The share that arrives then rises as
// the pace falls, and otherwise stays. The test lies at the geometric mean of the two.
func (s stretch) relievedBy(trial stretch) bool {
	return trial.share >= s.share*math.Sqrt(s.sending/s.trialPace())
}

// deliversLike reports whether about as many symbols arrived in both, as through a bottleneck and unlike in fades.
func (s stretch) deliversLike(other stretch) bool {
	return max(s.arrivals, other.arrivals) <= steadyFactor*min(s.arrivals, other.arrivals)
}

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
	// before is the stretch before the trial that is under way, or nil.
	before *stretch
	// proofs counts those in a row, and first is the stretch before the first of them.
	proofs int
	first  stretch

	pause, pausedUntil time.Duration
}

// pace returns the fixed pace, or that of a trial.
func (b *breaker) pace(fixed float64) float64 {
	if b.before != nil {
		return b.before.trialPace()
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
	if took < shortestStretch || min(sent, arrived) < stretchArrivals {
		return
	}
	bytes := float64(e.Bytes - b.from.Bytes)
	arriving := max(took, e.Now-b.from.Now) // It takes longer while a queue grows.
	s := stretch{
		sending:   bytes / took.Seconds(),
		delivered: bytes * arrived / sent / arriving.Seconds(),
		arrivals:  arrived / arriving.Seconds(),
		share:     arrived / sent,
		queued:    queued,
	}
	b.from = e
	if b.before != nil {
		b.endTrial(e.Now, s)
		return
	}
	b.watch(e.Now, s, s.sending >= saturatedShare*fixed)
}

// watch takes a stretch at the full pace. A sender that leaves the link idle is
// measuring latency, which a trial would disturb, so it gets one only behind a queue.
func (b *breaker) watch(now time.Duration, s stretch, saturated bool) {
	if s.share > 1-heavyLoss {
		b.heavy = 0
		b.proofs = 0
		return
	}
	b.heavy++
	if b.heavy < lastingStretches || now < b.pausedUntil {
		return
	}
	switch {
	case b.off && s.queued:
		b.note(s)
	case !b.off && (s.queued || saturated):
		b.trials++
		b.changePace(now, &s)
	}
}

func (b *breaker) endTrial(now time.Duration, trial stretch) {
	before := *b.before
	b.changePace(now, nil)
	if b.proofs == 0 {
		b.first = before
	}
	relieved := before.relievedBy(trial)
	switch {
	case relieved && before.queued:
		b.proofs += queuedProofs
	case relieved && before.deliversLike(b.first) && trial.deliversLike(b.first):
		b.proofs++
	default:
		b.proofs = 0
		b.pause = min(max(2*b.pause, firstPause), longestPause)
		b.pausedUntil = now + b.pause
	}
	if b.proofs >= proofsToNote {
		b.note(before)
	}
	if b.proofs >= proofsToTrip {
		b.overload.TrippedAt = now
	}
}

func (b *breaker) changePace(now time.Duration, before *stretch) {
	b.before = before
	b.since = now
	b.from = pacing.Echo{}
}

func (b *breaker) note(s stretch) {
	b.overload.Loss = 1 - s.share
	b.overload.Delivered = s.delivered
}

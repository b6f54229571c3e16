package pacing

import (
	"math"
	"time"
)

const (
	// The pressing rounds must have lost ownLossDeviations standard deviations and one symbol more than the others.
	ownLossDeviations = 5
	// A cruise that loses more than fadeLoss may have met a fade, and counts among the others.
	fadeLoss = 0.2
	// A fixed pace met a longer route, and no queue, if the loss is within
	// sameLoss of that among at least comparedSymbols which met no delay.
	sameLoss, comparedSymbols = 0.02, 500
)

// Findings is what a run has shown of its path.
type Findings struct {
	// Bottleneck is the mean rate through it, or zero unless the path was full for most of the run.
	// At a fixed pace it is what was delivered while a queue stood.
	Bottleneck   float64
	MinRoundTrip time.Duration
	// OwnLosses is how many more datagrams were lost in the rounds that pressed on the bottleneck,
	// by a fast pace or into a queue, than the other rounds explain. It is zero unless that is beyond chance.
	OwnLosses uint64
}

// findings adds up what the samples showed.
type findings struct {
	shortestRoundTrip time.Duration
	// queued says that a queue stood throughout the latest sample. It goes by the shortest
	// round trip of the whole run, since a fixed pace may never let the queue empty.
	queued bool
	// The path was full while fullBytes passed in fullSeconds, and not while otherBytes did. Startup is left out.
	fullBytes, fullSeconds, otherBytes float64

	pressing, calm tally
	// squares sums lost²/sent over the calm rounds, for the spread between them.
	squares, calmRounds float64
}

// Queued reports whether a queue stands on the way out.
func (p *Pacer) Queued() bool { return p.findings.queued }

// Findings returns what is known so far.
func (p *Pacer) Findings() Findings {
	f := &p.findings
	found := Findings{MinRoundTrip: f.shortestRoundTrip}
	full := f.fullBytes > f.otherBytes
	if p.cycle.sending.phase == fixed {
		longerRoute := f.calm.sent >= comparedSymbols && f.pressing.loss() < f.calm.loss()+sameLoss
		full = full && !longerRoute
	}
	if !p.config.Fixed {
		found.OwnLosses = uint64(f.ownLosses())
	}
	if full {
		overflow := float64(found.OwnLosses) / (f.pressing.sent + f.calm.sent)
		found.Bottleneck = (1 - overflow) * f.fullBytes / f.fullSeconds
	}
	return found
}

// account adds a sample to the findings.
func (p *Pacer) account(r round, s sample) {
	f := &p.findings
	f.shortestRoundTrip = min(f.shortestRoundTrip, s.leastRoundTrip)
	f.queued = p.queued(s.leastRoundTrip - f.shortestRoundTrip - max(0, s.backQueue))
	bytes := s.leaving * s.seconds
	switch {
	case r.phase == startup:
	case r.phase == fixed && f.queued:
		f.addFull(bytes*(1-s.loss()), s.seconds)
	case r.phase == fixed || r.underused:
		f.otherBytes += bytes * (1 - s.loss())
	default:
		f.addFull(bytes, s.seconds)
	}
	faded := r.phase == cruise && s.loss() > fadeLoss
	f.addLosses(s.tally, r.pressing && !faded || r.phase == fixed && f.queued)
}

func (f *findings) addFull(bytes, seconds float64) {
	f.fullBytes += bytes
	f.fullSeconds += seconds
}

func (f *findings) addLosses(t tally, pressing bool) {
	if pressing {
		f.pressing = f.pressing.plus(t)
		return
	}
	f.calm = f.calm.plus(t)
	f.squares += t.lost() * t.loss()
	f.calmRounds++
}

// ownLosses allows for fades and bursts by how much the calm rounds differ among themselves.
func (f *findings) ownLosses() float64 {
	if f.calm.sent == 0 {
		return 0
	}
	p := (f.calm.lost() + 1) / (f.calm.sent + 2) // by the rule of succession, which never gives 0 or 1
	betweenRounds := (f.squares - f.calm.lost()*f.calm.loss()) / max(f.calmRounds-1, 1)
	variance := max(p*(1-p), betweenRounds) * f.pressing.sent * (1 + f.pressing.sent/f.calm.sent)
	surplus := f.pressing.lost() - f.pressing.sent*f.calm.loss()
	if surplus <= ownLossDeviations*math.Sqrt(variance)+1 {
		return 0
	}
	return surplus
}

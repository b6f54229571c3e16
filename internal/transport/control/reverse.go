package control

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// MaxInterval is the longest time between the starts of two messages.
	MaxInterval = time.Hour
	// MaxReverseTrace is the most packets of a trace in a reverse run. At a bit each, they fit a Setup.
	MaxReverseTrace = 20_000_000
	// maxMicros is a century, so that sums of two times do not overflow.
	maxMicros = 100 * 365 * 24 * uint64(time.Hour/time.Microsecond)
)

// Reverse is what the listening end needs in order to send a measurement's messages.
type Reverse struct {
	ChannelSeed uint64
	// Rate is in bits a second. It and Interval may be zero.
	Rate     float64
	Interval time.Duration
	// Trace has a bit for each of TracePackets recorded packets.
	Trace        []byte
	TracePackets int
	// ReadsOverload says that the dialling end understands Overload.
	ReadsOverload bool
	// NoBreaker keeps Rate however much it overflows.
	NoBreaker bool
}

// SetChannel packs a channel's losses into r, if they are recorded ones. The Setup itself describes any other.
func (r *Reverse) SetChannel(model channel.Model) {
	trace, ok := model.(*channel.Trace)
	if !ok {
		return
	}
	r.TracePackets = trace.Packets()
	r.Trace = make([]byte, (r.TracePackets+7)/8)
	pattern := trace.Replay()
	for i := range r.TracePackets {
		if pattern.Erased() {
			r.Trace[i/8] |= 1 << (i % 8)
		}
	}
}

// ReverseChannel returns the erasures that the listening end of a valid reverse run emulates.
func (s Setup) ReverseChannel() channel.Model {
	if s.Reverse.TracePackets == 0 {
		return s.Channel
	}
	lost := make([]bool, s.Reverse.TracePackets)
	for i := range lost {
		lost[i] = s.Reverse.Trace[i/8]>>(i%8)&1 == 1
	}
	return channel.NewTrace(lost)
}

func (s Setup) validateReverse() error {
	switch r := s.Reverse; {
	case r == nil:
		return nil
	case len(s.Files) > 0:
		return errors.New("only a measurement can be reversed")
	case r.TracePackets > MaxReverseTrace:
		return fmt.Errorf("the trace has %s packets, but the limit for a reverse run is %s",
			text.Count(r.TracePackets), text.Count(MaxReverseTrace))
	case len(r.Trace) != (r.TracePackets+7)/8:
		return errors.New("the trace does not have the stated length")
	default:
		return errors.Join(CheckRate(r.Rate), CheckInterval(r.Interval))
	}
}

// CheckRate reports why a sender cannot keep to a pace, or nil. Zero stands for none.
func CheckRate(rate float64) error {
	if rate != 0 && !(rate >= MinRate) || math.IsInf(rate, 1) { // NaN too
		return fmt.Errorf("the rate is %v bit/s, but must be at least %d and finite", rate, MinRate)
	}
	return nil
}

// CheckInterval reports why messages cannot start so far apart, or nil.
func CheckInterval(interval time.Duration) error {
	if interval < 0 || interval > MaxInterval {
		return fmt.Errorf("the interval is %v, but must be from 0 to %v", interval, MaxInterval)
	}
	return nil
}

func reverseOf(r *proto.Reverse) *Reverse {
	if r == nil {
		return nil
	}
	return &Reverse{
		ChannelSeed:   r.GetChannelSeed(),
		Rate:          r.GetRate(),
		Interval:      time.Duration(min(r.GetIntervalNs(), math.MaxInt64)),
		Trace:         r.GetTrace(),
		TracePackets:  widen(r.GetTracePackets()),
		ReadsOverload: r.GetReadsOverload(),
		NoBreaker:     r.GetNoBreaker(),
	}
}

func (r *Reverse) proto() *proto.Reverse {
	if r == nil {
		return nil
	}
	return &proto.Reverse{
		ChannelSeed:   r.ChannelSeed,
		Rate:          r.Rate,
		IntervalNs:    uint64(r.Interval),
		Trace:         r.Trace,
		TracePackets:  narrow(r.TracePackets),
		ReadsOverload: r.ReadsOverload,
		NoBreaker:     r.NoBreaker,
	}
}

// Stop asks the listening end of a reverse run to start no more messages.
type Stop struct{}

func (Stop) envelope() *proto.Control {
	return &proto.Control{Kind: &proto.Control_Stop{Stop: &proto.Stop{}}}
}

// Outcomes says how the next messages of a reverse run ended. Their times cross the wire in whole microseconds.
type Outcomes []Outcome

// Outcome is one message, with the times of tx.Outcome.
type Outcome struct {
	Tau                       int
	Failed                    bool
	Start, Latency, Repolling time.Duration
}

// outcomesOf returns nil if the lists differ in length, or hold a time that no message can have.
func outcomesOf(o *proto.Outcomes) Message {
	steps, latencies, repolling := o.GetStartStepsUs(), o.GetLatenciesUs(), o.GetRepollingUs()
	count := len(o.GetTaus())
	if len(steps) != count || len(latencies) != count || len(repolling) != count {
		return nil
	}
	outcomes := make(Outcomes, count)
	var start uint64
	for i, tauAndBit := range o.GetTaus() {
		start += steps[i]
		if tauAndBit>>1 > erasure.MaxTime || max(steps[i], start, latencies[i], repolling[i]) > maxMicros {
			return nil
		}
		outcomes[i] = Outcome{
			Tau:       int(tauAndBit >> 1),
			Failed:    tauAndBit&1 == 1,
			Start:     time.Duration(start) * time.Microsecond,
			Latency:   time.Duration(latencies[i]) * time.Microsecond,
			Repolling: time.Duration(repolling[i]) * time.Microsecond,
		}
	}
	return outcomes
}

func (all Outcomes) envelope() *proto.Control {
	lists := &proto.Outcomes{}
	var previous int64
	for _, o := range all {
		tauAndBit := narrow(o.Tau << 1)
		if o.Failed {
			tauAndBit++
		}
		start := max(o.Start.Microseconds(), previous)
		lists.Taus = append(lists.Taus, tauAndBit)
		lists.StartStepsUs = append(lists.StartStepsUs, uint64(start-previous))
		lists.LatenciesUs = append(lists.LatenciesUs, uint64(o.Latency.Microseconds()))
		lists.RepollingUs = append(lists.RepollingUs, uint64(o.Repolling.Microseconds()))
		previous = start
	}
	return &proto.Control{Kind: &proto.Control_Outcomes{Outcomes: lists}}
}

func pathOf(p *proto.Path) Path {
	return Path{
		Bottleneck:    p.GetBottleneck(),
		RoundTrip:     time.Duration(p.GetRoundTripUs()) * time.Microsecond,
		OwnLosses:     p.GetOwnLosses(),
		Overload:      overloadOf(p.GetOverload()),
		BreakerTrials: widen(p.GetBreakerTrials()),
	}
}

func (p Path) proto() *proto.Path {
	if p == (Path{}) {
		return nil
	}
	return &proto.Path{
		Bottleneck:    p.Bottleneck,
		RoundTripUs:   narrow(p.RoundTrip.Microseconds()),
		OwnLosses:     p.OwnLosses,
		Overload:      p.Overload.proto(),
		BreakerTrials: narrow(p.BreakerTrials),
	}
}

// Overload says that a fixed pace is too high. It has the fields of sender.Overload, which explains them.
type Overload struct {
	Loss      float64
	Delivered float64
	TrippedAt time.Duration
}

// overloadOf returns zero for figures that no run can have.
func overloadOf(o *proto.Overload) Overload {
	lossFits := o.GetLoss() > 0 && o.GetLoss() <= 1
	rateFits := o.GetDelivered() >= 0 && o.GetDelivered() <= math.MaxFloat64
	if !lossFits || !rateFits || o.GetTrippedUs() > maxMicros {
		return Overload{}
	}
	return Overload{
		Loss:      o.GetLoss(),
		Delivered: o.GetDelivered(),
		TrippedAt: time.Duration(o.GetTrippedUs()) * time.Microsecond,
	}
}

func (o Overload) proto() *proto.Overload {
	if o == (Overload{}) {
		return nil
	}
	return &proto.Overload{Loss: o.Loss, Delivered: o.Delivered, TrippedUs: uint64(o.TrippedAt.Microseconds())}
}

func (o Overload) envelope() *proto.Control {
	return &proto.Control{Kind: &proto.Control_Overload{Overload: o.proto()}}
}

// Advances reports whether o is news after an earlier one: the first sight of overload, or the breaker's trip.
func (o Overload) Advances(earlier Overload) bool {
	first := o.Loss > 0 && earlier.Loss == 0
	tripped := o.TrippedAt > 0 && earlier.TrippedAt == 0
	return first || tripped
}

package sender

import (
	"cmp"
	"context"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/drive"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
)

// Experiment is a measurement: messages of seeded bytes, which the receiver checks.
type Experiment struct {
	Code       erasure.Code
	Schedule   erasure.Schedule
	SymbolSize int
	Messages   uint64
	// InFlight bounds the messages under way at once. At zero the sender picks a bound.
	InFlight int
	// Interval, if set, starts one message this often, or later if the link is busy. Otherwise they follow at once.
	Interval time.Duration
	// Times, if set, chooses the decoding times in place of Schedule.Times, once the handshake has shown the
	// round trip and the size of a symbol's IP packet. Its error ends the run before the receiver hears of it.
	Times func(roundTrip time.Duration, packetSize int) ([]int, error)
	// Reverse has the receiver send the messages, and this end receive them. The result is the same in kind.
	Reverse bool
	// Observe, if set, is called with each message's outcome, in order.
	Observe func(Outcome)
	// Stop, once closed, lets no more messages start. Those under way run to
	// their end, so that the result has no bias toward short ones.
	Stop <-chan struct{}
}

// Measure runs an experiment against a receiver. With an error, the result
// holds what was learned until then.
func Measure(ctx context.Context, c Config, e Experiment) (Result, error) {
	if err := e.Code.Validate(); err != nil {
		return Result{}, err
	}
	c = c.withDefaults()
	setup := e.setup(c)
	if err := cmp.Or(control.CheckInterval(e.Interval), setup.Validate()); err != nil {
		return Result{}, err
	}
	hoped := func(conn *link.Conn) (_ control.Setup, err error) {
		if e.Times != nil {
			setup.Schedule.Times, err = e.Times(conn.RoundTrip(), conn.PacketSize(e.SymbolSize))
		}
		return setup, cmp.Or(err, setup.Schedule.Validate())
	}
	r, err := dial(ctx, c, hoped, e.Stop)
	if err != nil {
		return Result{}, err
	}
	if e.Reverse {
		return r.do(func() error { return r.measureReversed(ctx, e, setup) })
	}
	return r.do(func() error { return r.measure(e, setup) })
}

func (e Experiment) setup(c Config) control.Setup {
	setup := c.setup(e.Code, e.SymbolSize)
	setup.Schedule = e.Schedule
	setup.Messages = e.Messages
	fitting := c.defaultInFlight(e.Code.K, e.SymbolSize)
	if e.Reverse {
		setup.Reverse = &control.Reverse{
			ChannelSeed:   c.ChannelSeed,
			Rate:          c.Rate,
			Interval:      e.Interval,
			ReadsOverload: true,
			NoBreaker:     c.NoBreaker,
		}
		setup.Reverse.SetChannel(c.Channel)
		fitting = c.fitting(max(1, drive.ReceiverConfig(setup).Footprint()))
	}
	setup.InFlight = cmp.Or(e.InFlight, int(min(uint64(fitting), e.Messages)))
	return setup
}

func (r *run) measure(e Experiment, setup control.Setup) error {
	if err := r.checkSize(e.SymbolSize); err != nil {
		return err
	}
	source := &drive.SeededSource{Setup: setup, Ended: func(o tx.Outcome) { r.result.count(outcomeOf(o), e.Observe) }}
	if _, err := r.begin(setup, e.Interval, source); err != nil {
		return err
	}
	if err := r.sending.Transmit(nil, r.stop); err != nil {
		return err
	}
	return r.finish(nil)
}

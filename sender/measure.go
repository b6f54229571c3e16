package sender

import (
	"cmp"
	"context"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
)

// Experiment is a measurement: messages of seeded bytes, which the receiver checks.
type Experiment struct {
	Code       erasure.Code
	Schedule   erasure.Schedule
	SymbolSize int
	Messages   uint64
	// InFlight bounds the messages under way at once. At zero the sender picks a bound.
	InFlight int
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
	if err := setup.Validate(); err != nil {
		return Result{}, err
	}
	r, err := dial(ctx, c, func(*link.Conn) control.Setup { return setup }, e.Stop)
	if err != nil {
		return Result{}, err
	}
	return r.do(func() error { return r.measure(e, setup) })
}

func (e Experiment) setup(c Config) control.Setup {
	defaultBound := min(uint64(c.defaultInFlight(e.Code.K, e.SymbolSize)), e.Messages)
	setup := c.setup(e.Code, e.SymbolSize)
	setup.Schedule = e.Schedule
	setup.Messages = e.Messages
	setup.InFlight = cmp.Or(e.InFlight, int(defaultBound))
	return setup
}

func (r *run) measure(e Experiment, setup control.Setup) error {
	if err := r.checkSize(e.SymbolSize); err != nil {
		return err
	}
	if err := r.begin(setup, &seededSource{Experiment: e, result: &r.result}); err != nil {
		return err
	}
	if err := r.transmit(nil); err != nil {
		return err
	}
	return r.finish(nil)
}

// seededSource makes messages whose bytes the receiver can make too.
type seededSource struct {
	Experiment
	result *Result
	spare  [][]byte
}

func (s *seededSource) Next(message uint64) ([]byte, bool) {
	if message == s.Messages {
		return nil, false
	}
	data := s.buffer()
	prf.ForMessage(s.Code.Seed, prf.Payload, message).Fill(data)
	return data, true
}

func (s *seededSource) buffer() []byte {
	last := len(s.spare) - 1
	if last < 0 {
		return make([]byte, s.Code.K*s.SymbolSize)
	}
	data := s.spare[last]
	s.spare = s.spare[:last]
	return data
}

func (s *seededSource) Done(data []byte, tau, _ int, failed bool) {
	s.spare = append(s.spare, data)
	s.result.count(Outcome{Tau: tau, Failed: failed}, s.Observe)
}

package sender

import (
	"cmp"
	"context"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
)

// Measure runs an experiment against a receiver. With an error, the result
// holds what was learned until then.
func Measure(ctx context.Context, c Config, e Experiment) (result Result, err error) {
	if err := e.Code.Validate(); err != nil {
		return result, err
	}
	c = c.withDefaults()
	setup := c.setup(e.Code, e.Schedule, e.SymbolSize)
	setup.Messages = e.Messages
	setup.InFlight = narrow(cmp.Or(e.InFlight, int(min(uint64(inFlightFor(e.Code.K, e.SymbolSize)), e.Messages))))
	if err := setup.Validate(); err != nil {
		return result, err
	}
	r, err := dial(ctx, c, 0, e.Stop)
	if err != nil {
		return result, err
	}
	defer func() { result, err = r.close(err) }()
	if err := r.checkSize(e.SymbolSize); err != nil {
		return result, err
	}
	if err := r.begin(setup, tx.Config{}, &seeded{Experiment: e, result: &r.result}); err != nil {
		return result, err
	}
	if err := r.transmit(nil); err != nil {
		return result, err
	}
	return result, r.finish(r.totals())
}

// seeded makes messages whose bytes the receiver can make too.
type seeded struct {
	Experiment
	result *Result
	spare  [][]byte
}

func (s *seeded) Next(message uint64) ([]byte, bool) {
	if message == s.Messages {
		return nil, false
	}
	var data []byte
	if last := len(s.spare) - 1; last >= 0 {
		data, s.spare = s.spare[last], s.spare[:last]
	} else {
		data = make([]byte, s.Code.K*s.SymbolSize)
	}
	prf.ForMessage(s.Code.Seed, prf.Payload, message).Fill(data)
	return data, true
}

func (s *seeded) Done(data []byte, o tx.Outcome) {
	s.spare = append(s.spare, data)
	s.result.count(Outcome{Tau: o.Tau, Failed: o.Failed}, s.Observe)
}

func (r *Result) count(o Outcome, observe func(Outcome)) {
	r.Messages++
	r.TauSum += uint64(o.Tau)
	if observe != nil {
		observe(o)
	}
}

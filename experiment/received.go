package experiment

import (
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/receiver"
)

const unfinishedNote = "Only a finished run gets a verdict. " +
	"Until then the receiver cannot tell why a symbol is missing."

// Received returns a run as its receiver sees it, which may be while it goes on.
// The error is the run's own.
func Received(run *receiver.Run) (*result.Document, error) {
	setup := control.SetupOf(run.Setup)
	status := run.Status()
	p := receivedPlan(setup, run.From.String())
	d := p.document()
	d.Command = "receive"
	d.Link = describeLink(status.Elapsed, setup.RoundTrip, 0)

	finished := status.Ended && status.Err == nil
	account := &status.Account
	if !finished && p.params.Gemodel != nil {
		// Missing symbols count as lost until the sender's totals arrive.
		// Theory would then add the emulated bursts to themselves.
		account.Emulated = account.Lost
		account.Lost = 0
	}
	m := p.measured(status.Histogram, status.Failed, account)
	m.Wrong = status.Wrong
	m.RunningMean = status.RunningMean
	if len(setup.Files) > 0 {
		d.Transfer = describeTransfer(setup.Files, control.DigestsOf(status.Digests), status.Bytes, status.Elapsed)
		p.concludeTransfer(d, m)
		return d, status.Err
	}

	var err error
	p.tau, err = p.distribution(p.channel)
	if err != nil {
		return d, err
	}
	p.conclude(d, m)
	if !finished {
		d.Test = nil
		d.Verdict = result.NoTheory
		d.Notes = []string{unfinishedNote}
	}
	return d, failIfWrong(m, status.Err)
}

// receivedPlan returns as much of the sender's plan as its set-up tells.
func receivedPlan(s control.Setup, from string) *plan {
	params := Params{
		K:          s.Code.K,
		Code:       s.Code.Kind,
		Losses:     Losses{Loss: s.Channel.Loss()},
		Times:      s.Schedule.Times,
		Epsilon:    s.Schedule.Epsilon,
		Address:    from,
		SymbolSize: s.SymbolSize,
		Transport:  Transport(s.Transport),
		Timeout:    s.Timeout,
		InFlight:   s.InFlight,
	}
	if len(s.Files) == 0 {
		params.Messages = s.Messages
	}
	if chain, ok := s.Channel.(channel.GilbertElliott); ok {
		params.Gemodel = &chain
	}
	return &plan{by: ByRemote, params: params, code: s.Code, schedule: s.Schedule, channel: s.Channel, fitted: s.Fitted}
}
